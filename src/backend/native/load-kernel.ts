/** Finds the compiled kernel. It builds one if the package manager has skipped that, or has built it for another system. */
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { release } from "node:os";
import { join } from "node:path";
import { messageOf } from "../../errors.ts";
import { cachePath, packagePath } from "../../package.ts";
import type { Kernel } from "./native.ts";

const BUILDER = "scripts/build-kernel.js";
const SOURCES = "src/backend/native/kernel";

function loaded(folder: string): Kernel | string {
  const path = join(folder, "kernel.node");
  if (!existsSync(path)) return "it has not been compiled";
  try {
    return createRequire(import.meta.url)(path) as Kernel;
  } catch (error) {
    return `it does not load (${messageOf(error).split("\n")[0]})`;
  }
}

/** The nodes of a cluster share a home, but not always a system. */
function folderInCache(): string {
  const hash = createHash("sha256").update(`${process.platform} ${process.arch} ${release()}`);
  for (const name of readdirSync(packagePath(SOURCES)))
    hash.update(readFileSync(packagePath(`${SOURCES}/${name}`)));
  return cachePath(`kernel-${hash.digest("hex").slice(0, 16)}`);
}

function find(): Kernel | string {
  const installed = loaded(packagePath("build"));
  if (typeof installed !== "string" || !existsSync(packagePath(SOURCES))) return installed;
  const folder = folderInCache();
  const cached = loaded(folder);
  if (typeof cached !== "string") return cached;
  // The builder says on standard error that it is at work, and on standard output why it has failed.
  const { status, stdout } = spawnSync(process.execPath, [packagePath(BUILDER), "--into", folder], {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });
  return status === 0 ? loaded(folder) : `${installed}, and building it failed: ${stdout?.split("\n")[0]}`;
}

let found: Kernel | string | undefined;

/** The compiled addon, or the reason why there is none. */
export function loadKernel(): Kernel | string {
  found ??= find();
  return found;
}

export const kernelRemedy = (): string =>
  `Install a C++ compiler, or name one in CXX, and run this again. To build for a machine that has none, run on one with the same system: node "${packagePath(BUILDER)}" --force`;

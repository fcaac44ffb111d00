// Skips a build step whose inputs have not changed.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

const filesIn = (path) =>
  statSync(path).isDirectory() ? readdirSync(path).flatMap((name) => filesIn(join(path, name))) : [path];

/** Runs `build` unless `stampFile` records these `inputs` (files or folders) and this `setting`. */
export async function unlessCurrent(stampFile, { inputs, setting = "" }, build) {
  const hash = createHash("sha256").update(setting);
  for (const file of inputs.flatMap((input) => filesIn(join(root, input)))) hash.update(readFileSync(file));
  const [path, stamp] = [join(root, stampFile), hash.digest("hex")];
  if (existsSync(path) && readFileSync(path, "utf8") === stamp) return;
  await build();
  writeFileSync(path, stamp);
}

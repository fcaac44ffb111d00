import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** The absolute path of a file that ships with the package. */
export const packagePath = (relative: string): string =>
  fileURLToPath(new URL(`../${relative}`, import.meta.url));

/** The same for what the package keeps between runs, and can make again. */
export const cachePath = (name: string): string =>
  join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "tapeps", name);

export const packageVersion = (): string =>
  (JSON.parse(readFileSync(packagePath("package.json"), "utf8")) as { version: string }).version;

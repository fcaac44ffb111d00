// Compiles src/ into dist/.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { root, unlessCurrent } from "./stamp.js";

const inputs = ["src", "tsconfig.json", "tsconfig.build.json", "scripts/build.js"];

await unlessCurrent("dist/.stamp", { inputs }, () => {
  const compiler = join(createRequire(import.meta.url).resolve("typescript/package.json"), "../bin/tsc");
  rmSync(join(root, "dist"), { recursive: true, force: true });
  execFileSync(process.execPath, [compiler, "-p", "tsconfig.build.json"], {
    cwd: root,
    stdio: ["ignore", 2, 2],
  });
});

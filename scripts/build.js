// Compiles src/ into dist/: the library module by module, and the command as one file that starts quickly.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { root, unlessCurrent } from "./stamp.js";

const inputs = ["src", "bin", "package.json", "tsconfig.json", "tsconfig.build.json", "scripts/build.js"];
const require = createRequire(import.meta.url);
const node = (...args) => execFileSync(process.execPath, args, { cwd: root, stdio: ["ignore", 2, 2] });

await unlessCurrent("dist/.stamp", { inputs }, () => {
  rmSync(join(root, "dist"), { recursive: true, force: true });
  node(join(require.resolve("typescript/package.json"), "../bin/tsc"), "-p", "tsconfig.build.json");
  require("esbuild").buildSync({
    absWorkingDir: root,
    entryPoints: ["src/cli/main.ts"],
    outfile: "dist/command.cjs",
    bundle: true,
    platform: "node",
    target: "node20",
    mainFields: ["module", "main"],
    minifyWhitespace: true,
    lineLimit: 200,
    define: { "import.meta.url": "moduleUrl" },
  });
  node("scripts/cache-command.js");
});

// Makes a clone ready to run: its packages, the native kernel and dist/. What is current is left alone.
import { execSync } from "node:child_process";
import { root, unlessCurrent } from "./stamp.js";

await unlessCurrent("node_modules/.tapeps-stamp", { inputs: ["package-lock.json"] }, () => {
  console.error("Installing packages…");
  // Standard output is kept for results.
  execSync("npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error", {
    cwd: root,
    stdio: ["ignore", 2, 2],
  });
});
await Promise.all([import("./build-kernel.js"), import("./build.js")]);

// Tests the tensorflow back end on the CPU. The package's installer downloads libtensorflow from outside the
// registries, so it is skipped, and the binding is compiled against the library in pip's tensorflow-cpu.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, relative } from "node:path";
import { root, unlessCurrent } from "./stamp.js";

const PACKAGE = "@tensorflow/tfjs-node-gpu";
const WHEEL = "tensorflow-cpu==2.21.*";
const folder = join(root, ".tensorflow");
const modules = join(folder, "node_modules");
const version = JSON.parse(readFileSync(join(root, "package.json"), "utf8")).peerDependencies[PACKAGE];

const run = (command, ...args) =>
  execFileSync(command, args, { cwd: root, stdio: "inherit", env: { ...process.env, NODE_PATH: modules } });

function setUp() {
  if (process.platform !== "linux") throw new Error("this set-up works only on Linux");
  console.error(`Setting TensorFlow up in ${folder}…`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), JSON.stringify({ dependencies: { [PACKAGE]: version } }));
  run(
    "npm",
    "install",
    "--prefix",
    folder,
    "--ignore-scripts",
    "--no-audit",
    "--no-fund",
    "--loglevel=error",
  );
  const pipFlags = ["--quiet", "--retries=0", "--no-deps", "--no-compile", `--target=${join(folder, "pip")}`];
  run("python3", "-m", "pip", "install", ...pipFlags, WHEEL);

  const library = join(folder, "pip/tensorflow");
  const output = join(modules, PACKAGE, "lib/napi-v8");
  mkdirSync(output, { recursive: true });
  run(
    ...(process.env.CXX || "c++").trim().split(/\s+/),
    ...["-std=c++17", "-O1", "-w", "-shared", "-fPIC"],
    `-I${createRequire(import.meta.url)("node-api-headers").include_dir}`,
    `-I${join(library, "include")}`,
    ...["tfjs_backend.cc", "tfjs_binding.cc"].map((file) => join(modules, PACKAGE, "binding", file)),
    ...["libtensorflow_cc.so.2", "libtensorflow_framework.so.2"].map((file) => join(library, file)),
    `-Wl,-rpath,$ORIGIN/${relative(output, library)}`,
    `-o${join(output, "tfjs_binding.node")}`,
  );
}

try {
  await unlessCurrent(
    ".tensorflow/stamp",
    { inputs: ["scripts/test-tensorflow.js"], setting: version },
    setUp,
  );
  // The tests would skip if the package were not found; this fails instead.
  run(process.execPath, "bin/tapeps.js", "info", "--backend", "tensorflow");
  const files = ["backend/tensorflow", "tensor/contract", "autodiff/contract"].map(
    (name) => `test/${name}.test.ts`,
  );
  run("npx", "vitest", "run", ...files, "--testNamePattern=tensorflow", ...process.argv.slice(2));
} catch (error) {
  console.error(`test:tensorflow: ${error.message}`);
  process.exitCode = 1;
}

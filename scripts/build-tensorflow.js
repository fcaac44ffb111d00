// Builds the binding of @tensorflow/tfjs-node-gpu against a TensorFlow from pip. The package's own installer would download a
// library that needs CUDA 11, so it is skipped. docs/gpu.md describes the options.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, relative, resolve } from "node:path";
import { parseArgs } from "node:util";
import { root, unlessCurrent } from "./stamp.js";

const PACKAGE = "@tensorflow/tfjs-node-gpu";
/** The release that the tests run on. With `and-cuda`, pip also brings the libraries of CUDA 12. */
const WHEELS = { gpu: "tensorflow[and-cuda]==2.21.*", cpu: "tensorflow-cpu==2.21.*" };
/** All that a build puts in its folder, and may therefore delete. */
const PARTS = ["stamp", "package.json", "package-lock.json", "node_modules", "pip"];
const OWN_NAME = "tapeps-tensorflow";
/** The exit status where there is no TensorFlow to be had, which CI takes for a skip. */
const NO_WHEEL = 3;

const folder = resolve(process.env.TAPEPS_TENSORFLOW || join(root, ".tensorflow"));
const version = JSON.parse(readFileSync(join(root, "package.json"), "utf8")).peerDependencies[PACKAGE];

function run(what, command, ...args) {
  try {
    execFileSync(command, args, { cwd: folder, stdio: ["ignore", 2, 2] });
  } catch (error) {
    throw new Error(
      `could not ${what}${error.code === "ENOENT" ? `, since ${command} is not installed` : ""}`,
    );
  }
}

function clearFolder() {
  const manifest = join(folder, "package.json");
  const isOwn = existsSync(manifest) && JSON.parse(readFileSync(manifest, "utf8")).name === OWN_NAME;
  const isDefault = folder === join(root, ".tensorflow");
  if (existsSync(folder) && readdirSync(folder).length > 0 && !isOwn && !isDefault)
    throw new Error(`${folder} holds other files; let TAPEPS_TENSORFLOW name a new folder`);
  for (const part of PARTS) rmSync(join(folder, part), { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  writeFileSync(manifest, JSON.stringify({ name: OWN_NAME, dependencies: { [PACKAGE]: version } }));
}

/** Only TensorFlow's C library is used, so its Python dependencies are left out, unless the wheel names extras such as CUDA. */
function installWheel(wheel) {
  const flags = [
    "--quiet",
    "--retries=1",
    "--no-compile",
    "--target=pip",
    ...(wheel.includes("[") ? [] : ["--no-deps"]),
  ];
  try {
    run(`install ${wheel}`, process.env.PYTHON || "python3", "-m", "pip", "install", ...flags, wheel);
  } catch (error) {
    throw Object.assign(error, { exitCode: NO_WHEEL });
  }
}

/** TensorFlow opens CUDA's libraries by name, and finds them through the search path of the binding. */
function cudaFolders() {
  const nvidia = join(folder, "pip/nvidia");
  return existsSync(nvidia) ? readdirSync(nvidia).map((name) => join(nvidia, name, "lib")) : [];
}

function compileBinding() {
  const library = join(folder, "pip/tensorflow");
  const source = join(folder, "node_modules", PACKAGE);
  const output = join(source, "lib/napi-v8");
  mkdirSync(output, { recursive: true });
  const searched = [library, ...cudaFolders()].map((path) => `$ORIGIN/${relative(output, path)}`);
  run(
    "compile the binding",
    ...(process.env.CXX || "c++").trim().split(/\s+/),
    ...["-std=c++17", "-O1", "-w", "-shared", "-fPIC"],
    `-I${createRequire(import.meta.url)("node-api-headers").include_dir}`,
    `-I${join(library, "include")}`,
    ...["tfjs_backend.cc", "tfjs_binding.cc"].map((file) => join(source, "binding", file)),
    ...["libtensorflow_cc.so.2", "libtensorflow_framework.so.2"].map((file) => join(library, file)),
    `-Wl,--disable-new-dtags,-rpath,${searched.join(":")}`,
    `-o${join(output, "tfjs_binding.node")}`,
  );
}

function build(wheel) {
  if (process.platform !== "linux")
    throw Object.assign(new Error("it works only on Linux"), { exitCode: NO_WHEEL });
  console.error(`Building against ${wheel} in ${folder}…`);
  clearFolder();
  installWheel(wheel);
  const flags = ["--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"];
  run(`install ${PACKAGE}`, "npm", "install", "--prefix", folder, ...flags);
  compileBinding();
}

try {
  const { values } = parseArgs({ options: { cpu: { type: "boolean" }, wheel: { type: "string" } } });
  const wheel = values.wheel ?? (values.cpu ? WHEELS.cpu : WHEELS.gpu);
  await unlessCurrent(
    relative(root, join(folder, "stamp")),
    { inputs: ["scripts/build-tensorflow.js"], setting: `${version} ${wheel}` },
    () => build(wheel),
  );
  console.error("TensorFlow is ready. To see whether it finds a GPU, run: tapeps info --backend tensorflow");
} catch (error) {
  console.error(`build:tensorflow: ${error.message}`);
  process.exitCode = error.exitCode ?? 1;
}

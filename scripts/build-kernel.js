// Compiles the contraction kernel into build/kernel.node. It needs a C++17 compiler and nothing else:
// no Python, no make, no download. A failure is not fatal, since tapeps then runs on its portable code.
// `--force` builds although nothing has changed. `--into FOLDER` builds there, as the first run does where there is no kernel yet.
import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, renameSync, rmSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { parseArgs, promisify } from "node:util";
import { root, unlessCurrent } from "./stamp.js";

const sources = join(root, "src/backend/native/kernel");
const build = join(root, "build");
// Other scripts import this one, and have arguments of their own.
const { force, into } = parseArgs({
  options: { force: { type: "boolean" }, into: { type: "string" } },
  strict: false,
}).values;

const words = (text = "") => text.split(/\s+/).filter(Boolean);
const [compiler, ...compilerArguments] = words(process.env.CXX || "c++");
const flags = [
  "-std=c++17",
  "-O3",
  "-ffp-contract=fast",
  "-fPIC",
  "-fvisibility=hidden",
  "-pthread",
  ...words(process.env.CXXFLAGS),
];
const instructionSets =
  process.arch === "x64"
    ? { avx512: ["-mavx512f", "-mfma"], avx2: ["-mavx2", "-mfma"], baseline: [] }
    : { baseline: [] };

const compile = (...args) => promisify(execFile)(compiler, [...compilerArguments, ...flags, ...args]);

async function buildIn(folder) {
  const headers = createRequire(import.meta.url)("node-api-headers").include_dir;
  const units = [
    ["addon", "addon.cc", `-I${headers}`],
    ...["program", "block-program", "block-product", "block-copy"].map((name) => [name, `${name}.cc`]),
    ...Object.entries(instructionSets).map(([name, options]) => [
      name,
      "tiles.cc",
      `-DTILES=${name}`,
      ...options,
    ]),
  ];
  const objects = units.map(([name]) => join(folder, `${name}.o`));
  const results = await Promise.allSettled(
    units.map(([, file, ...options], i) => compile(...options, "-c", join(sources, file), "-o", objects[i])),
  );
  const failure = results.find(({ status }) => status === "rejected");
  if (failure) throw failure.reason;
  const linking = process.platform === "darwin" ? ["-undefined", "dynamic_lookup"] : [];
  await compile("-shared", ...linking, ...objects, "-o", join(folder, "kernel.node"));
}

/** Several processes may do this at once, so the kernel appears whole or not at all. */
async function buildInto(home) {
  mkdirSync(home, { recursive: true });
  const folder = mkdtempSync(join(home, "objects-"));
  try {
    await buildIn(folder);
    renameSync(join(folder, "kernel.node"), join(home, "kernel.node"));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** A build that has taken longer than this has been killed, and has left its mark behind. */
const LONGEST_BUILD_MILLISECONDS = 120_000;

/** The threads of a run and the tasks of a sweep all ask at once. Returns whether one of the others has built it. */
async function awaitOthers(mark) {
  const timeOf = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  mkdirSync(into, { recursive: true });
  // This returns a path only to the one process that has made the folder.
  if (mkdirSync(mark, { recursive: true })) return false;
  const since = timeOf(mark);
  while (timeOf(mark) && Date.now() < since + LONGEST_BUILD_MILLISECONDS) await pause(200);
  return timeOf(join(into, "kernel.node")) > since;
}

async function buildInCache() {
  await compile("--version");
  const mark = join(into, "building");
  if (await awaitOthers(mark)) return;
  console.error(
    "tapeps: building the native kernel for this machine. That happens once, and takes under a minute.",
  );
  await buildInto(into).finally(() => rmSync(mark, { recursive: true, force: true }));
}

async function buildInPackage() {
  if (force) return buildInto(build);
  const inputs = ["src/backend/native/kernel", "scripts/build-kernel.js"];
  await unlessCurrent(
    "build/kernel.stamp",
    { inputs, setting: `${process.platform} ${process.arch} ${flags}` },
    () => {
      // A kernel from other sources would misread the plans.
      rmSync(build, { recursive: true, force: true });
      return buildInto(build);
    },
  );
}

try {
  await (into ? buildInCache() : buildInPackage());
} catch (error) {
  const isMissing = error.code === "ENOENT" && error.syscall?.startsWith("spawn");
  const reason = isMissing ? `the compiler "${compiler}" was not found` : error.message;
  if (into) console.log(reason);
  else
    console.error(`tapeps: the native kernel was not built, so the slower portable code will run: ${reason}`);
  if (into || force) process.exitCode = 1;
}

// Compiles the contraction kernel into build/kernel.node. It needs a C++17 compiler and nothing else:
// no Python, no make, no download. A failure is not fatal, since tapeps then runs on its portable code.
import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { promisify } from "node:util";
import { root, unlessCurrent } from "./stamp.js";

const sources = join(root, "src/backend/native/kernel");
const build = join(root, "build");
const addon = join(build, "kernel.node");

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
  renameSync(join(folder, "kernel.node"), addon);
}

const inputs = ["src/backend/native/kernel", "scripts/build-kernel.js"];
try {
  await unlessCurrent(
    "build/kernel.stamp",
    { inputs, setting: `${process.platform} ${process.arch} ${flags}` },
    async () => {
      // A kernel from other sources would misread the plans.
      rmSync(build, { recursive: true, force: true });
      mkdirSync(build);
      const folder = mkdtempSync(join(build, "objects-"));
      await buildIn(folder).finally(() => rmSync(folder, { recursive: true, force: true }));
    },
  );
} catch (error) {
  const reason = error.code === "ENOENT" ? `the compiler "${compiler}" was not found` : error.message;
  console.error(`tapeps: the native kernel was not built, so the slower portable code will run: ${reason}`);
}

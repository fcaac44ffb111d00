// Compiles the contraction kernel into build/kernel.node. It needs a C++17 compiler and nothing else:
// no Python, no make, no download. A failure is not fatal, since tapeps then runs on its portable code.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const script = fileURLToPath(import.meta.url);
const sources = join(script, "../../src/backend/kernel");
const build = join(script, "../../build");
const addon = join(build, "kernel.node");
const stampFile = join(build, "kernel.stamp");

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

function fingerprint() {
  const hash = createHash("sha256").update(`${process.platform} ${process.arch} ${flags}`);
  for (const file of [script, ...readdirSync(sources).map((name) => join(sources, name))])
    hash.update(readFileSync(file));
  return hash.digest("hex");
}

async function buildIn(folder) {
  const headers = createRequire(import.meta.url)("node-api-headers").include_dir;
  const units = [
    ["addon", "addon.cc", `-I${headers}`],
    ["program", "program.cc"],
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

const stamp = fingerprint();
if (!existsSync(addon) || !existsSync(stampFile) || readFileSync(stampFile, "utf8") !== stamp) {
  mkdirSync(build, { recursive: true });
  const folder = mkdtempSync(join(build, "objects-"));
  try {
    await buildIn(folder);
    writeFileSync(stampFile, stamp);
  } catch (error) {
    // A kernel from other sources would misread the plans.
    rmSync(addon, { force: true });
    const reason = error.code === "ENOENT" ? `the compiler "${compiler}" was not found` : error.message;
    console.error(`tapeps: the native kernel was not built, so the slower portable code will run: ${reason}`);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

// Checks the rules of docs/design.md that Biome cannot: the order of the layers, and who may see a tensor's storage.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { root } from "./stamp.js";

/** A folder of src/ imports only from those before it. The few files directly in src/ come before them all. */
const LAYERS = [
  "mpi",
  "backend",
  "tensor",
  "linalg",
  "autodiff",
  "optimize",
  "geometry",
  "model",
  "state",
  "mean-field",
  "environment",
  "measure",
  "excitations",
  "analysis",
  "evolve",
  "cubic",
  "corners",
  "plaquette",
  "sample",
  "exact",
  "io",
  "run",
  "jobs",
  "commands",
  "sweep",
  "report",
  "cli",
  "index.ts",
];

/** These know that a tensor is one dense array. All others go by its legs, and so would serve any storage. */
const DENSE = ["backend", "tensor", "linalg", "sample", "exact", "io"];
/** These have no tensors, and other things that are called data. */
const WITHOUT_TENSORS = ["report", "cli", "validate.ts"];
/** The tape defines `reshape` for users' functionals, and the library exports it. */
const OFFER_RESHAPE = ["autodiff", "index.ts"];

const source = join(root, "src");
const layerOf = (path) => path.split(sep)[0];
const rankOf = (path) => LAYERS.indexOf(layerOf(path));

function* faultsIn(path) {
  const layer = layerOf(path);
  const code = readFileSync(join(source, path), "utf8").replace(/\/\*.*?\*\/|\/\/.*?$/gms, "");
  if (path.includes(sep) && rankOf(path) < 0) yield `its folder is not in the list of layers`;
  for (const [, target] of code.matchAll(/(?:from |import\()"(\.[^"]*)"/g)) {
    if (rankOf(join(dirname(path), target)) > rankOf(path)) yield `it imports ${target}, from a later layer`;
  }
  if (DENSE.includes(layer) || WITHOUT_TENSORS.includes(layer)) return;
  if (/\bdata\b/.test(code)) yield "it reads a tensor's storage; use a function of tensor/";
  if (/reshape\b/i.test(code) && !OFFER_RESHAPE.includes(layer))
    yield "it reshapes by numbers; use regroup or split, which go by legs";
}

const faults = readdirSync(source, { recursive: true })
  .filter((path) => path.endsWith(".ts"))
  .flatMap((path) => [...faultsIn(path)].map((fault) => `${join("src", path)}: ${fault}`));
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;

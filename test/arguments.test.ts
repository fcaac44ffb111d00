/** What a caller in plain JavaScript gets for an argument of the wrong type. */
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import * as tapeps from "../src/index.ts";
import { packagePath } from "../src/package.ts";
import { inScratchFolders } from "./support/files.ts";

inScratchFolders();

type Untyped = (...args: unknown[]) => unknown;
const library = tapeps as unknown as Record<string, Untyped>;

const t = tapeps.tensor([2, 2], [1, 2, 3, 4]);
const model = tapeps.loadModel("heisenberg");
const state = { cell: "c4v", sites: [tapeps.tensor([2, 1, 1, 1, 1], [1, 0])] };
const environment = tapeps.ctmrg(state, { chi: 2 });
const same = (list: unknown): unknown => list;

/** A value of each type, and the kinds of argument that it is right for. */
const VALUES: [unknown, string][] = [
  [t, "tensor point network"],
  [[t], "tensors point"],
  [1, "number whole"],
  [1.5, "number"],
  [[2, 2], "numbers position"],
  [[[0, 0]], "positions"],
  ["text", "text model source sources lattice"],
  [["text", "text"], "paths sources"],
  [same, "function"],
  [model, "model built"],
  [state, "state source sources network"],
  [environment, "environment"],
  [{}, "options lattice"],
  [true, ""],
  [null, ""],
  [1n, ""],
  [Symbol("x"), ""],
  [[null], ""],
  [new Map([["Jz", 2]]), ""],
  [Promise.resolve(state), ""],
];

/** The kinds of each export's arguments. Those that may be left out end in a question mark. */
const SIGNATURES: Record<string, string> = Object.fromEntries(
  Object.entries({
    "add subtract multiply divide inner": "tensor tensor",
    "conj detach exp imag log norm normalize qr real": "tensor",
    "power scale": "tensor number",
    "eigh svd": "tensor options?",
    reshape: "tensor numbers",
    slice: "tensor whole whole whole",
    contract: "text tensor? tensor?",
    tensor: "numbers numbers numbers?",
    randomTensor: "numbers options?",
    valueAndGradient: "function point",
    "checkGradient minimize": "function point options?",
    recompute: "function tensors",
    withRule: "function tensors function",
    fixedPoint: "function tensors tensors options?",
    "boundaryMps ctmrg": "network options",
    energy: "built environment",
    densityMatrix: "environment positions",
    expectation: "environment tensor position?",
    logPartitionFunction: "environment",
    "corners evolve exact gradcheck optimize": "model options?",
    "quench sweep thermal": "model options",
    "loadModel loadState resume runExperiment": "text options?",
    classical: "lattice options?",
    "measure project spectrum": "source options?",
    "extrapolate overlap": "paths options?",
    withMpi: "function",
    report: "sources options?",
    readSweep: "text",
    saveState: "text state options?",
    useBackend: "options?",
  }).flatMap(([names, kinds]) => names.split(" ").map((name) => [name, kinds])),
);

const PROMISING = [
  "optimize",
  "evolve",
  "thermal",
  "quench",
  "spectrum",
  "project",
  "withMpi",
  "resume",
  "runExperiment",
  "sweep",
  "report",
];

/** A function that promises its result must reject, and any other must throw. */
async function refusalOf(name: string, args: readonly unknown[]): Promise<string> {
  const call = (): unknown => library[name](...args);
  const error = await (PROMISING.includes(name)
    ? (call() as Promise<unknown>)
    : Promise.resolve().then(() => void call())
  ).then(
    () => undefined,
    (thrown: unknown) => thrown,
  );
  expect(error, name).toBeInstanceOf(tapeps.InputError);
  return (error as Error).message;
}

it("knows the arguments of every export", () => {
  const without = ["InputError", "NumericalError", "backendInfo", "builtInModels"];
  expect([...Object.keys(SIGNATURES), ...without].sort()).toEqual(Object.keys(tapeps).sort());
});

it.each(Object.entries(SIGNATURES))("%s refuses each wrong or missing argument", async (name, signature) => {
  const kinds = signature.split(" ");
  const fits = (kind: string, [, right]: [unknown, string]): boolean =>
    right.split(" ").includes(kind.replace("?", ""));
  const right = kinds.map((kind) => VALUES.find((entry) => fits(kind, entry))?.[0]);
  for (const [i, kind] of kinds.entries()) {
    // Any record passes for a table here, and its keys are checked further in.
    const isTable = (value: unknown): boolean =>
      /options|lattice/.test(kind) && [model, state, environment].some((record) => record === value);
    const wrong = VALUES.filter((entry) => !fits(kind, entry) && !isTable(entry[0])).map(([value]) => value);
    for (const value of kind.endsWith("?") ? wrong : [...wrong, undefined])
      expect(await refusalOf(name, right.with(i, value))).toMatch(
        new RegExp(`^${name}: .*(must be|is missing)`),
      );
  }
});

describe("the cause is named", () => {
  it.each<[RegExp, string, ...unknown[]]>([
    [/parameters: .* not a Map; convert it/, "loadModel", "xxz", new Map([["Jz", 2]])],
    [/factor: must be a number, not a tensor/, "scale", t, t],
    [/end: must be a whole number, not 1.5/, "slice", t, 0, 0, 1.5],
    [/signal: .* pass its \.signal/, "optimize", model, { signal: new AbortController() }],
    [/model: is missing/, "optimize"],
    [/b: must be a tensor, such as tensor\(\[\], \[x\]\), not 1/, "add", t, 1],
    [/real: entry 0: must be a number, not a list/, "tensor", [2], [[1], [2]]],
    [/operand 2: must be a tensor/, "contract", "a b, b c -> a c", t, [1]],
    [/pass the result's \.state/, "measure", { state }],
    [/init: .* await it/, "evolve", model, { init: Promise.resolve(state) }],
    [/state: model: must be a model/, "saveState", "a.npz", { ...state, model: "heisenberg" }],
    [/force: must be true or false/, "saveState", "a.npz", state, { force: "no" }],
    [/model: must be a model as loadModel/, "loadState", "a.npz", { model: "heisenberg" }],
    [/onIteration: must be a function/, "resume", "a.arrow", { onIteration: true }],
    [/onPoint: must be a function/, "sweep", model, { out: "a", onPoint: 1 }],
    [/tolerance: must be a number/, "ctmrg", state, { chi: 2, tolerance: "small" }],
    [/start: must be an earlier environment/, "ctmrg", state, { chi: 2, start: state }],
    [/seed: must be a number/, "randomTensor", [2], { seed: "1" }],
    [/maxIterations: must be a number/, "minimize", tapeps.norm, t, { maxIterations: "many" }],
    [/functional must return a tensor/, "valueAndGradient", () => 1, t],
    [/result of f: must be a list of tensors, not a tensor/, "recompute", () => t, [t]],
    [
      /result of a derivative rule: must be a list/,
      "valueAndGradient",
      (x: unknown) => tapeps.norm((library.withRule(same, [x], () => t) as tapeps.Tensor[])[0]),
      t,
    ],
  ])("%s", async (cause, name, ...args) => expect(await refusalOf(name, args)).toMatch(cause));
});

it("still takes what JavaScript commonly passes", async () => {
  expect([t, t].map(tapeps.conj).reduce(tapeps.add).realParts()[3]).toBe(8);
  expect(library.tensor(Int32Array.of(2), Float32Array.of(1, 2))).toEqual(tapeps.tensor([2], [1, 2]));
  expect(library.loadState(pathToFileURL(packagePath("checkpoints/heisenberg-D2.arrow")))).toHaveProperty(
    "sites",
  );
  await expect(library.optimize(model, { D: 1, signal: null, onIteration: null })).resolves.toHaveProperty(
    "state",
  );
});

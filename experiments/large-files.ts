/**
 * Saves and opens checkpoints and variPEPS files above 2 GiB and above 4 GiB, and checks that the other formats
 * refuse such sizes. It needs 6 GiB of temporary disk, 20 GiB of memory, and python3 with numpy, pyarrow and h5py.
 * The arguments, if any, name the cases to run. Each step is a process of its own, so that its peak memory shows.
 */

import { execFileSync, spawnSync } from "node:child_process";
import { closeSync, openSync, rmSync, statSync, truncateSync, writeSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { InputError } from "../src/errors.ts";
import { archiveChunks } from "../src/io/archive.ts";
import { stateArchive } from "../src/io/checkpoint.ts";
import { writeAtomically } from "../src/io/files.ts";
import { loadState, saveState } from "../src/io/state-file.ts";
import { formatBytes } from "../src/memory.ts";
import { type Tensor, zeros } from "../src/tensor/tensor.ts";
import { check, runGroups } from "./support/claims.ts";
import { peakBytes } from "./support/peak-bytes.cjs";
import { scratchFile, tapeps } from "./support/tapeps.ts";

const GIB_ENTRIES = 2 ** 27;

/** Entries count up from `first`, so that any that is misplaced shows. */
function counting(shape: readonly number[], first: number, isComplex = false): Tensor {
  const result = zeros(shape, isComplex);
  for (let i = 0; i < result.data.length; i++) result.data[i] = first + i;
  return result;
}

function counts({ data }: Tensor, first: number): boolean {
  for (let i = 0; i < data.length; i++) if (data[i] !== first + i) return false;
  return true;
}

interface Environments {
  readonly count: number;
  readonly entries: number;
  readonly isComplex?: boolean;
}

const CHECKPOINTS: Readonly<Record<string, Environments>> = {
  "many-above-2": { count: 10, entries: GIB_ENTRIES / 4 + 1 },
  "many-above-4": { count: 9, entries: GIB_ENTRIES / 4 + 1, isComplex: true },
  "one-above-2": { count: 1, entries: 2.25 * GIB_ENTRIES + 1 },
  "one-above-4": { count: 1, entries: 4.25 * GIB_ENTRIES + 1 },
  "complex-above-4": { count: 1, entries: 2.25 * GIB_ENTRIES + 1, isComplex: true },
};

function timed<T>(verb: string, action: () => T): T {
  const began = performance.now();
  const result = action();
  const seconds = (performance.now() - began) / 1000;
  console.log(`  ${verb} in ${seconds.toFixed(1)} s, peak ${formatBytes(peakBytes())}`);
  return result;
}

function checkRefusal(pattern: RegExp, action: () => unknown): void {
  try {
    action();
    check(`it is refused with ${pattern}`, false);
  } catch (error) {
    check(String(error), error instanceof InputError && pattern.test(error.message));
  }
}

const STEPS = {
  save(path: string, name: string): void {
    const { count, entries, isComplex } = CHECKPOINTS[name];
    const rows = Array.from({ length: count }, (_, i): [string, Tensor] => [
      `environment/${i}`,
      counting([entries], i, isComplex),
    ]);
    const state = { cell: "1x1", sites: [counting([2, 2, 2, 2, 2], 1)] };
    const archive = stateArchive(state, undefined, { tensors: new Map(rows), metadata: {} });
    timed("saved", () => writeAtomically(path, archiveChunks(archive)));
  },
  open(path: string, name: string): void {
    const { count, entries, isComplex = false } = CHECKPOINTS[name];
    const [, ...found] = timed("opened", () => loadState(path)).archive?.tensors.values() ?? [];
    check(
      "every entry is back",
      found.length === count &&
        found.every((t, i) => t.size === entries && t.isComplex === isComplex && counts(t, i)),
    );
  },
  openVaripeps(path: string, entries: string): void {
    const { sites } = timed("opened", () => loadState(path));
    const total = sites.reduce((sum, { size }) => sum + size, 0);
    check("every entry is read", total === Number(entries) && sites.every(counts));
  },
  export(path: string, entries: string): void {
    const state = { cell: "1x1", sites: [counting([Number(entries), 1, 1, 1, 1], 0.1)] };
    checkRefusal(/too large/, () => saveState(path, state));
  },
};

type Step = keyof typeof STEPS;

function inOwnProcess(step: Step, path: string, argument: string | number): void {
  const script = fileURLToPath(import.meta.url);
  const args = [...process.execArgv, script, "--step", step, path, String(argument)];
  if (spawnSync(process.execPath, args, { stdio: "inherit" }).status !== 0)
    check(`the step ${step} ends well`, false);
}

const python = (code: string, path: string): string =>
  execFileSync("python3", ["-c", `import sys, numpy as np\npath = sys.argv[1]\n${code}`, path], {
    encoding: "utf8",
  }).trim();

/** Takes the rows as arrays: `to_pylist` would need four times their memory. */
const READ_WITH_PYARROW = `
import pyarrow.ipc
table = pyarrow.ipc.open_file(path).read_all()
table.validate(full=True)
for i in range(1, table.num_rows):
    first = i - 1
    for cell in table["real"][i], table["imag"][i]:
        if cell.is_valid:
            values = cell.values.to_numpy()
            assert np.array_equal(values, np.arange(first, first + table["shape"][i][0].as_py(), dtype=float))
            first += len(values)
print(table.num_rows)`;

function checkpoint(name: string): void {
  const path = scratchFile("large.arrow");
  console.log(name);
  inOwnProcess("save", path, name);
  const { size } = statSync(path);
  console.log(`  the file has ${formatBytes(size)}`);
  inOwnProcess("open", path, name);
  check("pyarrow finds every entry", Number(python(READ_WITH_PYARROW, path)) === CHECKPOINTS[name].count + 1);
  check("tapeps info opens it", tapeps("info", path).status === 0);
  const descriptor = openSync(path, "r+");
  writeSync(descriptor, "damage", size - 2 ** 20);
  closeSync(descriptor);
  checkRefusal(/is corrupt/, () => loadState(path));
  truncateSync(path, size - 2 ** 20);
  checkRefusal(/is truncated/, () => loadState(path));
  rmSync(path);
}

/** The environments come first, so that the tensors lie beyond them. */
function varipeps(environmentGibibytes: number, physical: number, count: number): void {
  const path = scratchFile("large.h5");
  const entries = 16 * physical;
  python(
    `
import h5py
with h5py.File(path, "w", libver=("earliest", "v110")) as file:
    sites = file.create_group("unitcell/data/peps_tensors")
    for i in range(${2 * environmentGibibytes}):
        sites[f"t_0/environment_{i}"] = np.ones(${GIB_ENTRIES / 2})
    for n in range(${count}):
        sites[f"t_{n}/tensor"] = np.einsum("suldr->ldsru", n + np.arange(${entries}.0).reshape(-1, 2, 2, 2, 2))
    file["unitcell/data/structure"] = [np.arange(${count})]`,
    path,
  );
  console.log(`variPEPS, ${formatBytes(statSync(path).size)} with ${count} tensors of ${entries} entries`);
  inOwnProcess("openVaripeps", path, count * entries);
  rmSync(path);
}

function otherFormats(): void {
  console.log("other formats");
  const path = scratchFile("large.npz");
  python(`np.savez(path, np.ones((${2.25 * GIB_ENTRIES}, 1, 1, 1, 1)))`, path);
  checkRefusal(/too large/, () => loadState(path));
  python(`np.savez_compressed(path, np.zeros((${2 * GIB_ENTRIES + 1}, 1, 1, 1, 1), complex))`, path);
  checkRefusal(/too large|of memory/, () => loadState(path));
  rmSync(path);
  inOwnProcess("export", path, 2.25 * GIB_ENTRIES);
  inOwnProcess("export", scratchFile("large.json"), 2.25 * GIB_ENTRIES);
  // Few enough entries to be spelt out, and yet too long a text.
  inOwnProcess("export", scratchFile("large.json"), 20_000_000);
}

const [flag, step, path, argument] = process.argv.slice(2);
if (flag === "--step") STEPS[step as Step](path, argument);
else {
  runGroups({
    ...Object.fromEntries(Object.keys(CHECKPOINTS).map((name) => [name, () => checkpoint(name)])),
    "varipeps-above-2": () => varipeps(2.5, 2, 2),
    "varipeps-above-4": () => varipeps(4.5, 2, 2),
    "varipeps-tensors-above-2": () => varipeps(0, GIB_ENTRIES / 64, 9),
    "other-formats": otherFormats,
  });
}

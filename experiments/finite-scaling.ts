/** Time and memory of an energy and of a gradient on L×L lattices, on one core, each L in a process of its own. */

import { execFileSync } from "node:child_process";
import { boundaryMps, energy, loadModel, type Tensor, useBackend, valueAndGradient } from "../src/index.ts";
import { noisyProductState } from "../src/state/start.ts";
import { Random } from "../src/tensor/random.ts";
import { transient } from "../src/tensor/transient.ts";
import { peakBytes } from "./support/peak-bytes.cjs";

function fastest(work: () => unknown): number {
  const times = [1, 2, 3].map(() => {
    const began = performance.now();
    transient(work);
    return (performance.now() - began) / 1000;
  });
  return Math.min(...times);
}

function report(L: number, D: number, chi: number): void {
  useBackend({ threads: 1 });
  const model = loadModel("heisenberg");
  const { cell, sites } = noisyProductState(`open-${L}x${L}`, 2, D, false, Random.seeded(1));
  const functional = (tensors: readonly Tensor[]): Tensor =>
    energy(model, boundaryMps({ cell, sites: tensors }, { chi }));
  const [value, gradient] = [
    fastest(() => functional(sites)),
    fastest(() => valueAndGradient(functional, sites)),
  ];
  console.log(
    `L=${L}, D=${D}, χ=${chi}: energy ${value.toFixed(3)} s, gradient ${gradient.toFixed(3)} s,`,
    `${((1000 * gradient) / L ** 2).toFixed(1)} ms per site, ${(peakBytes() / 2 ** 20).toFixed(0)} MiB`,
  );
}

const [L, D, chi] = process.argv.slice(2).map(Number);
if (L) report(L, D, chi);
else {
  for (const bonds of [
    ["2", "16"],
    ["3", "18"],
  ])
    for (const size of ["4", "8", "16"])
      execFileSync(process.execPath, [...process.execArgv, process.argv[1], size, ...bonds], {
        stdio: "inherit",
      });
}

/** An energy with its gradient, with the layers apart and with the swap of ket and bra as a charge. */

import { withoutTape } from "../../src/autodiff/tape.ts";
import { contractNetwork, environmentAt, schemeFor } from "../../src/environment/contract-network.ts";
import { swapped } from "../../src/environment/ctmrg/swapped.ts";
import { type Convergence, convergenceOf } from "../../src/environment/environment.ts";
import { parseCell } from "../../src/geometry/cell.ts";
import { energy, loadModel, useBackend, valueAndGradient } from "../../src/index.ts";
import { type Network, networkOf } from "../../src/state/network.ts";
import { type Peps, withSites } from "../../src/state/peps.ts";
import { noisyProductState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { transient } from "../../src/tensor/transient.ts";
import { fastest } from "./timing.ts";

/** About what one iteration of a search takes. */
const EFFORT = { tolerance: 0, maxSteps: 8, acceptsUnconverged: true, solverTolerance: 1e-3 };

function secondsOf(state: Peps, chi: number, form: (network: Network) => Network): number {
  const model = loadModel("heisenberg");
  const scheme = schemeFor(parseCell(state.cell));
  const contracted = (start?: Convergence): Convergence =>
    withoutTape(() =>
      convergenceOf(contractNetwork(scheme, form(networkOf(state)), { ...EFFORT, chi, start })),
    );
  const start = contracted();
  return fastest(() =>
    transient(() => {
      const found = contracted(start);
      valueAndGradient(
        (sites) => energy(model, environmentAt(scheme, networkOf(withSites(state, sites)), found, EFFORT)),
        state.sites,
      );
    }),
  );
}

export function benchSwap(threads: number): void {
  useBackend({ threads });
  console.log("What the swap of ket and bra gains in an energy with its gradient, at χ=2D²");
  for (const cell of ["c4v", "checkerboard"]) {
    const gains = [2, 3, 4, 5].map((D) => {
      const state = noisyProductState(cell, 2, D, false, Random.seeded(1), 1);
      const chi = Math.max(16, 2 * D * D);
      return `${(secondsOf(state, chi, (network) => network) / secondsOf(state, chi, swapped)).toFixed(2)}× at D=${D}`;
    });
    console.log(`  ${cell}: ${gains.join(", ")}`);
  }
}

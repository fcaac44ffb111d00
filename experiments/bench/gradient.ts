/** One energy and gradient, in a process of its own so that its peak memory can be read. Arguments: D, χ, threads. */

import { ctmrg, energy, loadModel, useBackend, valueAndGradient } from "../../src/index.ts";
import { noisyProductState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { peakBytes } from "../support/peak-bytes.cjs";

const [D, chi, threads] = process.argv.slice(2).map(Number);
useBackend({ threads });
const [site] = noisyProductState("c4v", 2, D, false, Random.seeded(1), 1).sites;
const steps = [1e-4, 1e-12].map((tolerance) => {
  let count = 0;
  valueAndGradient((t) => {
    const environment = ctmrg(t, { chi, tolerance });
    count = environment.steps;
    return energy(loadModel("heisenberg"), environment);
  }, site);
  return `${(peakBytes() / 2 ** 20).toFixed(0)} MiB with ${count} steps`;
});
console.log(steps.join(", then "));

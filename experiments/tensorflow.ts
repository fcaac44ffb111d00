/** A whole search on the tensorflow back end, which needs `npm run build:tensorflow`. It takes some minutes on a CPU. */
import { copyFileSync } from "node:fs";
import { activeBackend } from "../src/backend/backend.ts";
import type { Device } from "../src/backend/device.ts";
import { type Binding, loadTensorFlow } from "../src/backend/tensorflow/binding.ts";
import { optimize, resume, useBackend } from "../src/index.ts";
import { between, check } from "./support/claims.ts";
import { scratchFile } from "./support/tapeps.ts";

const ITERATIONS = 200;
const MONTE_CARLO = -0.669442;

/** Notes the number of live tensors at each contraction, and returns the most since it was last asked. */
function peakCounter(binding: Binding): () => number {
  const device = activeBackend().device as Device;
  const contract = device.contract.bind(device);
  let peak = 0;
  device.contract = (plan, inputs) => {
    peak = Math.max(peak, binding.getNumOfTensors());
    return contract(plan, inputs);
  };
  return () => {
    const most = peak;
    peak = 0;
    return most;
  };
}

const { threads } = useBackend({ backend: "tensorflow" });
const { binding } = loadTensorFlow(threads);
const lastPeak = peakCounter(binding);
const [out, halfway] = ["whole.arrow", "halfway.arrow"].map(scratchFile);
const counts: { between: number; peak: number }[] = [];
const onIteration = ({ iteration }: { iteration: number }): void => {
  counts.push({ between: binding.getNumOfTensors(), peak: lastPeak() });
  if (iteration === ITERATIONS / 2) copyFileSync(out, halfway);
};

const whole = await optimize("heisenberg", { D: 3, out, onIteration });
console.log(
  `${whole.energy} after ${whole.iterations} iterations and ${whole.seconds.toFixed(0)} s: ${whole.stopReason}`,
);
between(whole.energy, MONTE_CARLO, -0.6679);
// A search that has ended sooner is followed by another.
if (counts.length < ITERATIONS)
  await optimize("heisenberg", { D: 3, seed: 2, maxIterations: ITERATIONS - counts.length, onIteration });
const quarters = [0, 1, 2, 3].map((i) =>
  Math.max(...counts.slice((i * counts.length) >> 2, ((i + 1) * counts.length) >> 2).map(({ peak }) => peak)),
);
console.log(`the most live tensors in each quarter of ${counts.length} iterations: ${quarters.join(", ")}`);
check(
  "none lives between two iterations",
  counts.length >= ITERATIONS && counts.every((own) => own.between === 0),
);

const resumed = await resume(halfway, { backend: "native" });
console.log(`carried on by the native kernel: ${resumed.energy} after ${resumed.iterations} iterations`);
between(resumed.energy, MONTE_CARLO, -0.6679);

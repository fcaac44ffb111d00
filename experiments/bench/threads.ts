/** What more threads gain in a CTMRG step, and the share of it that one thread does whatever their number. */
import { activeBackend } from "../../src/backend/backend.ts";
import { environmentOf } from "../../src/environment/contract-network.ts";
import { useBackend } from "../../src/index.ts";
import { noisyProductState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { median } from "./timing.ts";

const CASES = [
  { cell: "c4v", D: 6, steps: 6 },
  { cell: "checkerboard", D: 4, steps: 10 },
  { cell: "checkerboard", D: 6, steps: 2 },
];
const TURNS = 7;

/** The seconds that an action takes, and the share of them outside the kernel. That share is right on one thread only. */
function timed(threads: number, action: () => void): { seconds: number; serial: number } {
  useBackend({ threads });
  const { contractor } = activeBackend();
  let inKernel = 0;
  const clocked: typeof contractor = (plan, inputs) => {
    const began = performance.now();
    const results = contractor(plan, inputs);
    inKernel += performance.now() - began;
    return results;
  };
  Object.assign(activeBackend(), { contractor: clocked });
  const began = performance.now();
  action();
  const whole = performance.now() - began;
  return { seconds: whole / 1000, serial: 1 - inKernel / whole };
}

/** Amdahl's law. */
const gainOn = (cores: number, serial: number): string => (1 / (serial + (1 - serial) / cores)).toFixed(1);

export function benchThreads(threads: number): void {
  console.log(`CTMRG steps at χ=3D², on one thread and on ${threads}`);
  for (const { cell, D, steps } of CASES) {
    const state = noisyProductState(cell, 2, D, false, Random.seeded(1), 1);
    const options = { chi: 3 * D * D, tolerance: 0, acceptsUnconverged: true };
    const start = environmentOf("ctmrg", state, { ...options, maxSteps: 8 });
    const run = (): void => void environmentOf("ctmrg", state, { ...options, start, maxSteps: steps });
    const turns = Array.from({ length: TURNS }, () => [timed(1, run), timed(threads, run)]);
    const serial = median(turns.map(([alone]) => alone.serial));
    console.log(
      `  ${cell}, D=${D}, χ=${start.chi}: ${((1e3 * median(turns.map(([alone]) => alone.seconds))) / steps).toPrecision(3)} ms,`,
      `${median(turns.map(([alone, shared]) => alone.seconds / shared.seconds)).toFixed(2)}× as fast on ${threads};`,
      `${(100 * serial).toFixed(1)}% outside the kernel, which allows ${gainOn(8, serial)}× on 8 and ${gainOn(32, serial)}× on 32`,
    );
  }
}

/** Prints the cost of one step, for blocks.ts. Arguments: D, χ, dense or blocks, and the threads. */

import { contractNetwork } from "../../src/environment/contract-network.ts";
import { SYMMETRIC_CTMRG } from "../../src/environment/ctmrg/symmetric-scheme.ts";
import { loadModel, useBackend } from "../../src/index.ts";
import { noisySymmetricStart } from "../../src/jobs/symmetric-start.ts";
import { networkOf } from "../../src/state/network.ts";
import { released } from "../../src/state/release.ts";
import { Random } from "../../src/tensor/random.ts";
import { peakBytes } from "../support/peak-bytes.cjs";
import type { StepCost } from "./blocks.ts";
import { fastest } from "./timing.ts";

const [D, chi, , threads] = process.argv.slice(2).map(Number);
useBackend({ threads });
const symmetric = noisySymmetricStart(
  loadModel("heisenberg"),
  { cell: "c4v", D, conserve: "sz", complex: false },
  Random.seeded(1),
  2,
);
const network = networkOf(process.argv[4] === "dense" ? released(symmetric) : symmetric);
const contracted = (size: number, maxSteps: number) =>
  contractNetwork(SYMMETRIC_CTMRG, network, { chi: size, maxSteps, tolerance: 0, acceptsUnconverged: true });

// The libraries and the compiled code are then in memory already.
contracted(2, 3);
const before = process.memoryUsage.rss();
const { warmStart, chi: used } = contracted(chi, 8);
const goal = { chi, tolerance: 1, maxSteps: 1 };
const start = SYMMETRIC_CTMRG.start(network, goal, warmStart);
const seconds = fastest(() => SYMMETRIC_CTMRG.step(start, goal, 1));
const cost: StepCost = {
  seconds,
  mebibytes: (peakBytes() - before) / 2 ** 20,
  chi: used,
};
console.log(JSON.stringify(cost));

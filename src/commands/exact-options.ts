/** The options of `exact` at a list of temperatures or times. */
import { quenchOptions, thermalOptions } from "./curve-options.ts";
import { sampling, state } from "./option-groups.ts";
import { exactOptions } from "./options.ts";

const { beta } = thermalOptions.shape;
const { time, product, init, ramp } = quenchOptions.shape;

export const exactCurveOptions = exactOptions.omit({ levels: true }).extend({
  beta: beta.optional().describe(beta.description as string),
  samples: sampling.samples.describe(
    "with --beta: the number of random vectors, or all to diagonalise in full (default: by the size)",
  ),
  seed: state.seed,
  time: time.optional().describe(time.description as string),
  product,
  init: init.describe("a state of the same finite lattice to start from"),
  ramp,
});

/** Every method of a curve. The job's thread and `resume` find them here. */

import type { CurveMethod } from "./curve.ts";
import { RENORMALIZATION } from "./renormalization.ts";
import { SAMPLED_COOLING } from "./sampled/method.ts";
import { COOLING, REAL_TIME } from "./trotter.ts";

export const CURVE_METHODS: readonly CurveMethod<unknown>[] = [
  COOLING,
  REAL_TIME,
  RENORMALIZATION,
  SAMPLED_COOLING,
];

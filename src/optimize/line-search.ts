/** A line search for the strong Wolfe conditions that tolerates noise in the value. */

export interface Sample {
  readonly value: number;
  /** The derivative along the line. */
  readonly slope: number;
}

export interface LineSearchOptions {
  readonly firstStep: number;
  readonly maxStep: number;
  /** The slope must shrink to this fraction of the first. */
  readonly curvature: number;
  /** Whether any plain gain will do, once a step has gone past the minimum. */
  readonly isLenient?: boolean;
  /** How far the values can be off. */
  readonly noise: number;
  /** How far they can jump from one step to the next, unseen by the slopes. */
  readonly jump?: number;
}

type Placed<S extends Sample> = S & { readonly step: number };

const SUFFICIENT_DECREASE = 1e-4;
const MAX_SAMPLES = 10;

/** Where the function is likely to be lowest, judged from two samples; not finite if it has no minimum. */
function interpolate(a: Placed<Sample>, b: Placed<Sample>, noise: number): number {
  const width = b.step - a.step;
  if (Math.abs(b.value - a.value) < 100 * noise) {
    return (b.slope - a.slope) * width > 0 ? a.step - (a.slope * width) / (b.slope - a.slope) : Number.NaN;
  }
  const bend = a.slope + b.slope - (3 * (b.value - a.value)) / width;
  const root = Math.sign(width) * Math.sqrt(bend * bend - a.slope * b.slope);
  return b.step - (width * (b.slope + root - bend)) / (b.slope - a.slope + 2 * root);
}

const clamp = (x: number, low: number, high: number, fallback: number): number =>
  Number.isFinite(x) ? Math.min(Math.max(x, low), high) : fallback;

/**
 * Returns an acceptable sample, else the lowest that improves on `origin`, else nothing. `sample` may
 * reject a step by returning nothing. Once differences sink into the noise, the slope alone decides
 * (the approximate Wolfe conditions of Hager and Zhang, "A new conjugate gradient method with
 * guaranteed descent and an efficient line search").
 */
export function lineSearch<S extends Sample>(
  sample: (step: number) => S | undefined,
  origin: Sample,
  { firstStep, maxStep, curvature, isLenient, noise, jump = 0 }: LineSearchOptions,
): Placed<S> | undefined {
  let low: Placed<Sample> = { ...origin, step: 0 };
  let high: Placed<Sample> | undefined;
  let best: Placed<S> | undefined;
  let step = Math.min(firstStep, maxStep);

  for (let count = 0; count < MAX_SAMPLES; count++) {
    const found = sample(step);
    const trial = found && Number.isFinite(found.value + found.slope) ? { ...found, step } : undefined;
    const before = low;
    const isFlat = trial !== undefined && Math.abs(trial.slope) <= -curvature * origin.slope;
    // By the slopes, such a step has gone down. A small rise is then a jump, and a shorter step would only end in front of it.
    if (isFlat && trial.value < origin.value + jump && jump > 0) return trial;
    if (
      !trial ||
      trial.value > Math.min(low.value, origin.value + SUFFICIENT_DECREASE * step * origin.slope) + noise
    ) {
      high = trial ?? { step, value: Number.NaN, slope: Number.NaN };
    } else {
      if (isFlat || (step === maxStep && trial.slope < 0)) return trial;
      if (isLenient && (high || trial.slope > 0) && trial.value < origin.value - noise) return trial;
      if (trial.value < (best ?? origin).value) best = trial;
      if (trial.slope * (step - low.step) > 0) high = low;
      low = trial;
    }

    if (high) {
      const width = high.step - low.step;
      // If the far end is higher and yet slopes down, the slopes are no guide, and the bracket is at least halved.
      const most = high.slope * width < 0 ? 0.5 : 0.9;
      step = low.step + width * clamp((interpolate(low, high, noise) - low.step) / width, 0.1, most, 0.25);
      // A bracket this narrow holds a jump, not a minimum, unless the slope turns within it.
      if (best && Math.abs(width) < 0.2 * best.step && !(high.slope * width > 0)) break;
    } else {
      const guess = interpolate(before, low, noise);
      step = Math.min(guess > step ? clamp(guess, 1.2 * step, 8 * step, 4 * step) : 4 * step, maxStep);
    }
  }
  return best;
}

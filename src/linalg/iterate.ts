/** The one loop that repeats a step until it stands still. */
import { during } from "../interruption.ts";

/** What one step gives. */
export interface Stepped<State> {
  readonly state: State;
  /** How much it changed the state; infinite where that was not measured. */
  readonly residual: number;
  readonly isConverged: boolean;
}

export interface Iteration<State> {
  /** What is iterated, for reports of progress. */
  readonly name: string;
  readonly start: State;
  /** `count` is the number of this step, from 1. */
  step(state: State, count: number): Stepped<State>;
  readonly maxSteps: number;
  /** It gives up once the residual has stayed above `residual`, and made no new low, for so many `steps`. */
  readonly hopeless?: { readonly residual: number; readonly steps: number };
  /** It also gives up in a cycle, however small the residual. That shows over spans of so many steps. */
  readonly cycleSpan?: number;
}

export interface Iterated<State> extends Stepped<State> {
  readonly steps: number;
  /** Whether it ran out of steps, with a new low of the residual in the later half of them. */
  readonly isFalling: boolean;
}

/** Tells whether a residual is still on its way down. */
export class Trend {
  lowest = Number.POSITIVE_INFINITY;
  /** The steps since it last fell by a notable share. */
  stagnantSteps = 0;

  note(residual: number): void {
    const isNewLow = residual < NOTABLE_FALL * this.lowest;
    this.stagnantSteps = isNewLow ? 0 : this.stagnantSteps + 1;
    if (isNewLow) this.lowest = residual;
  }
}

/** A cycle may creep a little lower with each round, so a new low must be below this share of the last. */
const NOTABLE_FALL = 0.9;

/** Two spans can look alike on the two sides of a hump. Three cannot. */
const ALIKE_SPANS = 3;

/** Whether the latest spans of residuals have all had the same lowest and the same highest. */
function isCycling(residuals: readonly number[], span: number): boolean {
  if (residuals.length < ALIKE_SPANS * span) return false;
  const spans = Array.from({ length: ALIKE_SPANS }, (_, i) =>
    residuals
      .slice(-(i + 1) * span)
      .slice(0, span)
      .filter(Number.isFinite),
  );
  if (spans.some((own) => own.length === 0)) return false;
  return [Math.min, Math.max].every((extreme) => {
    const extremes = spans.map((own) => extreme(...own));
    return Math.min(...extremes) >= NOTABLE_FALL * Math.max(...extremes);
  });
}

/** Steps until the iteration has converged, or `maxSteps` times. The caller decides whether the latter is a failure. */
export function iterate<State>({
  name,
  start,
  step,
  maxSteps,
  hopeless,
  cycleSpan,
}: Iteration<State>): Iterated<State> {
  let last: Stepped<State> = { state: start, residual: Number.POSITIVE_INFINITY, isConverged: false };
  let steps = 0;
  let stepsAbove = 0;
  const trend = new Trend();
  const residuals: number[] = [];
  const describe = (): string =>
    `${name}, step ${steps}${Number.isFinite(last.residual) ? `, residual ${last.residual.toExponential(1)}` : ""}`;
  return during(describe, () => {
    while (!last.isConverged && steps < maxSteps) {
      last = step(last.state, ++steps);
      trend.note(last.residual);
      // A warm start can begin with a small residual, and only then lose its way.
      stepsAbove = hopeless && last.residual <= hopeless.residual ? 0 : stepsAbove + 1;
      if (hopeless && Math.min(trend.stagnantSteps, stepsAbove) >= hopeless.steps) break;
      if (!cycleSpan) continue;
      residuals.push(last.residual);
      if (isCycling(residuals, cycleSpan)) break;
    }
    return {
      ...last,
      steps,
      isFalling: steps === maxSteps && trend.stagnantSteps <= Math.max(FEW_STEPS, steps / 2),
    };
  });
}

/** So few steps show no trend. */
const FEW_STEPS = 10;

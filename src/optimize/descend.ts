import { pulse } from "../interruption.ts";
import { dot, length, plusScaled, times, type Vector } from "../tensor/vector.ts";
import type { Method, Preconditioner, Secant } from "./directions.ts";
import { lineSearch } from "./line-search.ts";

export interface Iterate {
  readonly position: Vector;
  readonly value: number;
  readonly gradient: Vector;
}

/** The function to minimise, as it looks from the current point. */
export interface Landscape<P extends Iterate> {
  /** May move the position a little, say to normalise it, or reject it by returning nothing. */
  evaluate(position: Vector): P | undefined;
  readonly precondition: Preconditioner;
  /** How far the values can be off. */
  readonly noise: number;
  /** How far they can jump, unseen by the gradient. */
  readonly jump?: number;
  /** Whether the gradient can jump too. */
  readonly hasKinks?: boolean;
  /** The longest move. */
  readonly maxMove: number;
}

export interface Descent<P extends Iterate> {
  readonly point: P;
  readonly history: readonly Secant[];
}

/** With no history to give a scale, the first trial goes this fraction of the longest move. */
const FIRST_MOVE = 0.25;

/** One secant across a kink can ask for a wild step. So a first trial goes at most `growth` times as far as any of the last `moves`. */
const TRUST = { moves: 4, growth: 3 };

const trustedMove = (history: readonly Secant[]): number =>
  TRUST.growth * Math.max(...history.slice(-TRUST.moves).map(({ move }) => length(move)));

function searchAlong<P extends Iterate>(
  landscape: Landscape<P>,
  from: P,
  direction: Vector,
  { curvature, isLenient }: Method,
  firstStep: number,
): P | undefined {
  const slope = dot(from.gradient, direction);
  if (!(slope < 0)) return undefined;
  const sample = (step: number): { point: P; value: number; slope: number } | undefined => {
    const point = landscape.evaluate(plusScaled(from.position, step, direction));
    return point && { point, value: point.value, slope: dot(point.gradient, direction) };
  };
  const maxStep = landscape.maxMove / length(direction);
  return lineSearch(
    sample,
    { value: from.value, slope },
    { firstStep, maxStep, curvature, isLenient, noise: landscape.noise, jump: landscape.jump },
  )?.point;
}

/** One iteration of any method. Returns nothing if even a fresh start downhill finds no lower point. */
export function descend<P extends Iterate>(
  landscape: Landscape<P>,
  method: Method,
  { point: from, history }: Descent<P>,
): Descent<P> | undefined {
  const extend = (past: readonly Secant[], point: P): Descent<P> => {
    const secant = {
      move: plusScaled(point.position, -1, from.position),
      change: plusScaled(point.gradient, -1, from.gradient),
    };
    // Only a secant of positive curvature keeps the next direction downhill.
    const curved = dot(secant.move, secant.change) > 1e-10 * length(secant.move) * length(secant.change);
    return {
      point,
      history: curved ? [...past, secant].slice(-method.memory) : past.slice(0, method.memory - 1),
    };
  };

  if (history.length > 0) {
    const direction = method.direction(from.gradient, history, landscape.precondition);
    const firstStep = landscape.hasKinks ? Math.min(1, trustedMove(history) / length(direction)) : 1;
    const point = searchAlong(landscape, from, direction, method, firstStep);
    if (point) return extend(history, point);
  }
  const downhill = landscape.precondition(times(-1, from.gradient));
  // A descent that has been taking short steps is near a minimum, and a long one would only leave it.
  const lastMove = length(history.at(-1)?.move ?? new Float64Array()) || Number.POSITIVE_INFINITY;
  const firstStep = Math.min(1, Math.min(FIRST_MOVE * landscape.maxMove, lastMove) / length(downhill));
  const point = searchAlong(landscape, from, downhill, method, firstStep);
  return point && extend([], point);
}

/** Descends a landscape that is the same from every point, until the gradient is small or nothing is lower. */
export function descendToMinimum<P extends Iterate>(
  landscape: Landscape<P>,
  method: Method,
  start: P,
  {
    gradientTolerance,
    maxIterations,
  }: { readonly gradientTolerance: number; readonly maxIterations: number },
): P {
  let descent: Descent<P> = { point: start, history: [] };
  for (let i = 0; i < maxIterations && length(descent.point.gradient) > gradientTolerance; i++) {
    pulse();
    const next = descend(landscape, method, descent);
    if (!next) break;
    descent = next;
  }
  return descent.point;
}

/** First-order transitions: the places along a parameter where the energies of two branches cross. */
import { contrast, LEAST_CONTRAST, SCATTER, type Signature } from "./branches.ts";

/** The states that are known at one value of the parameter. */
export interface Levels {
  readonly x: number;
  readonly lower: Signature;
  readonly other?: Signature;
}

export interface Crossing {
  readonly at: number;
  readonly error: number;
  /** By how much the slope of the lower energy falls there. Null if a slope is not known. */
  readonly slopeJump: number | null;
}

type Sample = Signature & { readonly x: number; readonly slope: number };

/** A branch's energy as a parabola about its nearest sample. */
interface Curve extends Sample {
  /** Unknown with a single sample. */
  readonly curvature?: number;
  /** How far the samples' energies disagree with their slopes, as an error of the slope. */
  readonly mismatch: number;
}

/**
 * A chain may also stay on a saddle beyond a continuous transition, but such branches touch and do not cross. So the
 * difference of the slopes must keep this share of its measured size all the way to the crossing.
 */
const LEAST_KEPT_JUMP = 0.5;

/** Whether the branch that is lower at `left` goes on as the higher one at `right`, or the other way round. */
function haveSwapped(left: Levels, right: Levels): boolean {
  const straight = contrast(left.lower, right.lower);
  const onward = right.other && contrast(left.lower, right.other);
  const backward = left.other && contrast(left.other, right.lower);
  if (left.other && right.other)
    return (onward ?? 0) + (backward ?? 0) < straight + contrast(left.other, right.other);
  return straight > LEAST_CONTRAST && (onward ?? backward ?? Number.POSITIVE_INFINITY) < straight;
}

const sampleOf = (x: number, state?: Signature): Sample[] =>
  state?.slope === undefined ? [] : [{ ...state, x, slope: state.slope }];

/** The branch that is lower at `own`: there, and across the step, or else one step further out on its own side. */
function samplesOf(own: Levels, across: Levels, beyond?: Levels): Sample[] {
  const first = sampleOf(own.x, own.lower);
  if (across.other) return [...first, ...sampleOf(across.x, across.other)];
  if (!beyond) return first;
  const distance = (state: Signature): number => contrast(state, own.lower);
  const next = beyond.other && distance(beyond.other) < distance(beyond.lower) ? beyond.other : beyond.lower;
  return contrast(next, across.lower) > distance(next) ? [...first, ...sampleOf(beyond.x, next)] : first;
}

function curveThrough(samples: readonly Sample[], near: number): Curve {
  const [a, b] = samples.toSorted((p, q) => Math.abs(p.x - near) - Math.abs(q.x - near));
  if (!b) return { ...a, mismatch: 0 };
  const step = b.x - a.x;
  const mismatch = Math.abs((b.energy - a.energy) / step - (a.slope + b.slope) / 2);
  return { ...a, curvature: (b.slope - a.slope) / step, mismatch };
}

const slopeAt = ({ x, slope, curvature = 0 }: Curve, at: number): number => slope + curvature * (at - x);

const energyAt = (curve: Curve, at: number): number =>
  curve.energy + ((at - curve.x) * (curve.slope + slopeAt(curve, at))) / 2;

/** The whole of the last term that was used counts as its error. Without a curvature, the jump sets the size of that term. */
function errorAt({ x, error, scale, curvature, mismatch }: Curve, at: number, jump: number): number {
  const reach = Math.abs(at - x);
  const bend = curvature === undefined ? jump * reach : (Math.abs(curvature) * reach ** 2) / 2;
  return error + SCATTER * scale + mismatch * reach + bend;
}

/** Where the branch `after` falls below `before`, as seen from `from`, where both are known. */
function intersection(before: Curve, after: Curve, from: number): Crossing | undefined {
  const gap = energyAt(after, from) - energyAt(before, from);
  const fall = slopeAt(before, from) - slopeAt(after, from);
  const slopeJump = Math.sqrt(fall ** 2 - 2 * gap * ((after.curvature ?? 0) - (before.curvature ?? 0)));
  if (!(fall > 0 && slopeJump > LEAST_KEPT_JUMP * fall)) return undefined;
  const at = from + (2 * gap) / (fall + slopeJump);
  return {
    at,
    error: (errorAt(before, at, slopeJump) + errorAt(after, at, slopeJump)) / slopeJump,
    slopeJump,
  };
}

function crossingAfter(line: readonly Levels[], index: number): Crossing | undefined {
  const [left, right] = [line[index], line[index + 1]];
  if (!haveSwapped(left, right)) return undefined;
  const [before, after] = [samplesOf(left, right, line[index - 1]), samplesOf(right, left, line[index + 2])];
  if (before.length === 0 || after.length === 0)
    return { at: (left.x + right.x) / 2, error: (right.x - left.x) / 2, slopeJump: null };
  const from = right.other ? right.x : left.x;
  const about = (near: number): Crossing | undefined =>
    intersection(curveThrough(before, near), curveThrough(after, near), from);
  const rough = about(from);
  return rough && about(rough.at);
}

/** A crossing may lie outside the step in which the lower branch changes, if the searches found that branch late. */
export function crossingsOn(levels: readonly Levels[]): Crossing[] {
  const line = levels.toSorted((a, b) => a.x - b.x);
  const found = line.slice(1).flatMap((_, index) => crossingAfter(line, index) ?? []);
  // A fresh start that finds the lower branch only now and then shows one crossing several times.
  const kept: Crossing[] = [];
  for (const next of found.toSorted((a, b) => a.error - b.error))
    if (kept.every(({ at, error }) => Math.abs(at - next.at) > error + next.error)) kept.push(next);
  return kept.sort((a, b) => a.at - b.at);
}

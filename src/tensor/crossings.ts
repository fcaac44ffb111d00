/**
 * The signs of fermions. Where two legs of a diagram cross, a term changes its sign if both are odd (Corboz, Orús, Bauer and Vidal,
 * "Simulation of strongly correlated fermions in two spatial dimensions with fermionic Projected Entangled-Pair States").
 *
 * Two legs that cross need not meet on any array of a contraction. But each tensor is even, so a line can be pulled across it.
 * This finds crossings with the same effect that do lie on single arrays. That is a system of linear equations modulo 2, and it has
 * a solution for every order of contraction, if the diagram can be drawn in the plane with just the crossings that it names.
 */
import type { Crossing, LegNumbers } from "../backend/plan.ts";

/** Gaussian elimination modulo 2, on vectors that are the bits of an integer. */
class Span {
  /** Each has a pivot bit that no later one has, and says which of the added vectors it is the sum of. */
  private readonly rows: { pivot: bigint; vector: bigint; sources: bigint }[] = [];

  /** What is left of the vector, and which of the added ones were taken away. */
  reduce(given: bigint): { vector: bigint; sources: bigint } {
    let vector = given;
    let sources = 0n;
    for (const row of this.rows) {
      if ((vector & row.pivot) === 0n) continue;
      vector ^= row.vector;
      sources ^= row.sources;
    }
    return { vector, sources };
  }

  /** Adds vector number `index`. If it is a sum of earlier ones, this says of which, itself included. */
  add(given: bigint, index: number): bigint | undefined {
    const { vector, sources } = this.reduce(given);
    const withOwn = sources ^ bit(index);
    if (vector === 0n) return withOwn;
    this.rows.push({ pivot: vector & -vector, vector, sources: withOwn });
    return undefined;
  }
}

const bit = (index: number): bigint => 1n << BigInt(index);

/** Each leg's parity as a sum of free ones, which stand for the closed loops that odd legs can form. */
function paritiesOfLegs(tensors: readonly LegNumbers[], graded: LegNumbers): Map<number, number[]> {
  const span = new Span();
  const loops = graded.flatMap((leg, index) => {
    const ends = tensors.reduce(
      (sum, legs, i) => (legs.filter((own) => own === leg).length % 2 ? sum | bit(i) : sum),
      0n,
    );
    return span.add(ends, index) ?? [];
  });
  return new Map(
    graded.map((leg, index) => [leg, [...loops.keys()].filter((loop) => loops[loop] & bit(index))]),
  );
}

/**
 * The crossings for each of `arrays`, of which the first are preferred. `tensors` are the network's own, and `graded` the legs
 * that have odd states.
 */
function solve(
  crossings: readonly Crossing[],
  tensors: readonly LegNumbers[],
  arrays: readonly LegNumbers[],
  graded: LegNumbers,
): Crossing[][] {
  const parities = paritiesOfLegs(tensors, graded);
  /** With a bit for each product of two free parities. */
  const productOf = ([a, b]: Crossing): bigint => {
    let terms = 0n;
    for (const i of parities.get(a) ?? []) {
      for (const j of parities.get(b) ?? []) terms ^= bit(Math.max(i, j) * graded.length + Math.min(i, j));
    }
    return terms;
  };
  const wanted = crossings.reduce((sum, crossing) => sum ^ productOf(crossing), 0n);
  const span = new Span();
  const candidates: { array: number; crossing: Crossing }[] = [];
  for (const [array, all] of arrays.entries()) {
    if (span.reduce(wanted).vector === 0n) break;
    const legs = all.filter((leg) => parities.has(leg));
    for (const crossing of legs.flatMap((a, i) => legs.slice(0, i + 1).map((b): Crossing => [a, b])))
      span.add(productOf(crossing), candidates.push({ array, crossing }) - 1);
  }
  const { vector, sources } = span.reduce(wanted);
  if (vector !== 0n)
    throw new Error("a diagram of fermions cannot be drawn in the plane with the crossings that it names");
  const chosen = candidates.filter((_, index) => sources & bit(index));
  return arrays.map((_, i) => chosen.filter(({ array }) => array === i).map(({ crossing }) => crossing));
}

/** The answer does not depend on any dimension, so few questions are asked again and again. */
const solved = new Map<string, Crossing[][]>();

export function localCrossings(...question: Parameters<typeof solve>): Crossing[][] {
  const key = JSON.stringify(question);
  if (!solved.has(key)) solved.set(key, solve(...question));
  return solved.get(key) as Crossing[][];
}

/**
 * Finds the charges on every leg of a network. Two legs can be joined if they have opposite charges. But a tensor is the same
 * with all its charges reversed, and is used that way where it must be. So one tensor serves both sublattices of the cell c4v.
 */
import type { LegNumbers } from "../backend/plan.ts";
import { dualsOf, fuse, haveSameStates, type Leg } from "./leg.ts";
import type { ResolvedNetwork } from "./network.ts";
import type { Tensor } from "./tensor.ts";

/** For each tensor, a Leg for each of its numbered legs. */
export type Strands = readonly (readonly Leg[])[];

const mismatch = (notation: string): Error =>
  new Error(
    `contract("${notation}") joins legs whose charges do not match; a tensor without charges needs onLegs first`,
  );

/** A bundle may see parts in an axis, and then it says what charges they have. */
function strandsOf(notation: string, { operands }: ResolvedNetwork, tensors: readonly Tensor[]): Leg[][] {
  const known = new Map<number, Leg>();
  for (const [i, { axes }] of operands.entries()) {
    for (const [axis, legs] of axes.entries())
      if (legs.length === 1 && !known.has(legs[0])) known.set(legs[0], tensors[i].legs[axis]);
  }
  const split = (whole: Leg, legs: LegNumbers): readonly Leg[] => {
    if (legs.length === 1) return [whole];
    const parts = legs.map((leg) => known.get(leg) as Leg);
    const found = [parts, dualsOf(parts)].find((own) => haveSameStates(fuse(...own), whole));
    if (!found) throw mismatch(notation);
    return found;
  };
  return operands.map(({ axes }, i) => axes.flatMap((legs, axis) => split(tensors[i].legs[axis], legs)));
}

/** The first tensor of each connected part keeps its charges, and the others follow. */
export function orient(notation: string, network: ResolvedNetwork, tensors: readonly Tensor[]): Strands {
  const given = strandsOf(notation, network, tensors);
  const oriented: Leg[][] = [];
  const visit = (i: number, own: Leg[]): void => {
    oriented[i] = own;
    for (const [axis, leg] of network.operands[i].legs.entries()) {
      for (const [j, { legs }] of network.operands.entries()) {
        const place = legs.findIndex((other, at) => other === leg && (j !== i || at !== axis));
        if (place < 0) continue;
        const fits = (theirs: readonly Leg[]): boolean => haveSameStates(own[axis].dual, theirs[place]);
        const choices = (oriented[j] ? [oriented[j]] : [given[j], dualsOf(given[j])]).filter(fits);
        if (choices.length === 0) throw mismatch(notation);
        // A leg that is its own dual leaves the choice to the others.
        if (!oriented[j] && choices.length === 1) visit(j, choices[0]);
      }
    }
  };
  for (const [i, own] of given.entries()) if (!oriented[i]) visit(i, own);
  return oriented;
}

/** The one list of `--bond-charges` serves all the points of a sweep, whatever their D. */

const statesIn = (bondCharges: string): string[] => bondCharges.split(",").map((state) => state.trim());

export const namedStates = (bondCharges?: string): number | undefined =>
  bondCharges === undefined ? undefined : statesIn(bondCharges).length;

/** A point takes as many of the first states as its bonds have. */
export const bondChargesAt = (bondCharges: string | undefined, D: number): string | undefined =>
  bondCharges && statesIn(bondCharges).slice(0, D).join();

/** The longer of two lists, if it begins with the other. It then gives each point of either the charges that it had. */
export function longerOf(before?: string, now?: string): string | undefined {
  if (before === undefined || now === undefined) return undefined;
  const shared = Math.min(statesIn(before).length, statesIn(now).length);
  if (bondChargesAt(before, shared) !== bondChargesAt(now, shared)) return undefined;
  return statesIn(now).length > shared ? now : before;
}

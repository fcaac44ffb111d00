/**
 * Absorbs a row of sites into a finite boundary MPS, and fits the product back to the dimension χ, one tensor at a
 * time (Lubasch, Cirac and Bañuls, "Unifying Projected Entangled Pair States contractions"). The fit starts from
 * fixed random tensors and makes a fixed number of passes. So it is a smooth function of the sites, with no SVD.
 *
 *        ┌ a ── boundary ── b ┐
 *    left         ║ u        right
 *        ├ l ═══ site ═══ r ──┤
 *        │        ║ d         │
 *        └ i ─── fit† ───── j ┘
 */
import { contract } from "../../autodiff/contract.ts";
import { span } from "../../autodiff/factorize.ts";
import { add, conj, normalize, onLegs, regroup, resize } from "../../autodiff/operations.ts";
import { lasting } from "../../backend/allocate.ts";
import { jointSectors, type Sectors } from "../../backend/sectors.ts";
import { ketBraCap } from "../../state/site.ts";
import { falling, untapedSvd } from "../../tensor/factorize.ts";
import { fuse, type Leg, partsOf, UNIT_LEG } from "../../tensor/leg.ts";
import type { Operand } from "../../tensor/network.ts";
import { Random } from "../../tensor/random.ts";
import { apportioned, likeBond, limitedBy, sortedLeg } from "../../tensor/sector-sizes.ts";
import { identity, type Tensor } from "../../tensor/tensor.ts";

const ONE = regroup("a b -> a () b", identity(1));

/** The boundary of a row that has nothing above it. */
export const emptyBoundary = (width: number): Tensor[] => Array(width).fill(ONE);

const legAt = ({ legs }: Operand, axis: number): Leg => legs.at(axis) as Leg;

/** The bond before each tensor and after the last: of dimension χ, unless the product needs less. */
function bondsOf(boundary: readonly Tensor[], row: readonly Operand[], chi: number): Leg[] {
  const feasible = (wanted: readonly Sectors[]): Sectors[] => {
    const bonds = [...wanted];
    const through = (bond: Sectors, down: Leg): Sectors => jointSectors([bond, down.sectors]);
    for (let x = 0; x < row.length; x++)
      bonds[x + 1] = limitedBy(bonds[x + 1], through(bonds[x], legAt(row[x], -2)));
    for (let x = row.length - 1; x >= 0; x--)
      bonds[x] = limitedBy(bonds[x], through(bonds[x + 1], legAt(row[x], -2).dual));
    return bonds;
  };
  const exact = feasible(
    [...row.map((site, x) => fuse(legAt(boundary[x], -3), legAt(site, -3))), UNIT_LEG].map(
      ({ sectors }) => sectors,
    ),
  );
  if (!Number.isFinite(chi)) return exact.map(sortedLeg);
  return feasible(
    exact.map((bond, x) => (x < row.length ? apportioned(chi, bond, likeBond(legAt(row[x], -3))) : bond)),
  ).map(sortedLeg);
}

const guesses = new Map<Leg, Tensor>();

/** One tensor of the fit's fixed random start. Its first entry is the cap, which keeps a boundary of χ=1 positive. */
function firstGuess(before: Leg, bond: Leg, after: Leg, { cap: capOn }: Algebra): Tensor {
  const legs = [before, bond.dual, after.dual];
  const make = (): Tensor => {
    const noise = Random.seeded(bond.dimension).tensorOn(legs);
    const cap = capOn(bond);
    if (!cap) return noise;
    const padded = resize(resize(regroup("m -> () m ()", cap), 0, legs[0]), 2, legs[2]);
    return before.dimension * after.dimension > 1 ? add(noise, padded) : padded;
  };
  const key = fuse(...legs);
  if (!guesses.has(key)) guesses.set(key, lasting(make));
  return guesses.get(key) as Tensor;
}

/** How a fit calculates: on one network, or on a batch of them. In a notation, `*` stands where a batch has its leg. */
export interface Algebra {
  /** Of shape [1, 1, 1]. */
  readonly one: Tensor;
  contract(notation: string, ...operands: Operand[]): Tensor;
  /** A vector on a site's bond that the boundary is known to overlap with, if there is one. */
  cap(bond: Leg): Tensor | undefined;
  /** Keeps numbers in range. */
  rescaled(t: Tensor): Tensor;
  /** Orthonormal columns that span those of a matrix, and perhaps the factor R. */
  span(matrix: Tensor): { q: Tensor; r?: Tensor };
}

/** A contraction that puts `leg` in place of each `*`. */
export function contractWith(leg: string): Algebra["contract"] {
  const notations = new Map<string, string>();
  return (notation, ...operands) => {
    if (!notations.has(notation)) notations.set(notation, notation.replaceAll("*", leg));
    return contract(notations.get(notation) as string, ...operands);
  };
}

const ON_TAPE: Algebra = { one: ONE, contract: contractWith(""), cap: ketBraCap, rescaled: normalize, span };

/** For a boundary whose size matters. One row stays in range without rescaling. */
export const KEEPING_NORM: Algebra = { ...ON_TAPE, rescaled: (t) => t };

const RIGHTWARDS = "* a l i, * a u b, * u l d r -> * i d b r";
const LEFTWARDS = "* a l i, * b u a, * u r d l -> * i d b r";

/** `least` is the smallest Schmidt value kept on the middle bond, relative to the first; 0 if nothing is cut there. */
export function absorbRow(
  boundary: readonly Tensor[],
  row: readonly Operand[],
  chi: number,
  algebra: Algebra = ON_TAPE,
): { boundary: Tensor[]; least: number } {
  const { one, contract, rescaled, span } = algebra;
  const bonds = bondsOf(boundary, row, chi);
  const order = [...row.keys()];
  // Each bond holds the environment of the side that was passed last.
  const environments = bonds.map(() => one);
  const next: Tensor[] = [];
  let least = 0;

  for (const x of order.slice(1).reverse()) {
    const start = firstGuess(bonds[x + 1], legAt(row[x], -2), bonds[x], algebra);
    environments[x] = rescaled(
      contract(
        "* a l i, * b u a, * u r d l, i d j -> * b r j",
        environments[x + 1],
        boundary[x],
        row[x],
        start,
      ),
    );
  }
  const fit = (x: number, isLeftwards: boolean): void => {
    const [from, to] = isLeftwards ? [x + 1, x] : [x, x + 1];
    const grown = contract(isLeftwards ? LEFTWARDS : RIGHTWARDS, environments[from], boundary[x], row[x]);
    const centre = contract("* i d b r, * b r j -> * (i d) j", grown, environments[to]);
    const { q, r } = to === 0 ? { q: rescaled(centre), r: centre } : span(centre);
    const isometry = onLegs(q, [
      ...centre.legs.slice(0, -2),
      ...partsOf(centre.legs.at(-2) as Leg, 2),
      q.legs.at(-1) as Leg,
    ]);
    if (to > 0) environments[to] = rescaled(contract("* i d b r, * i d j -> * b r j", grown, conj(isometry)));
    if (!isLeftwards) return;
    next[x] = contract("* j d i -> * i d j", isometry);
    if (
      r &&
      to > 0 &&
      to === row.length >> 1 &&
      bonds[to].dimension < bondsOf(boundary, row, Number.POSITIVE_INFINITY)[to].dimension
    ) {
      const values = falling(untapedSvd(r).values.realParts());
      least = values[values.length - 1] / values[0];
    }
  };
  for (const x of order.slice(0, -1)) fit(x, false);
  for (const x of order.toReversed()) fit(x, true);
  return { boundary: next, least };
}

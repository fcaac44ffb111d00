/** The abelian symmetries of block-sparse files, whose charges are lists of whole numbers. */
import { InputError, quote } from "../../errors.ts";
import { modulo } from "../../geometry/cell.ts";

/** One number for each factor of the group. */
export type FileCharge = readonly number[];

export interface Group {
  /** As YASTN spells it, such as `U1` or `U1xU1xZ2`. It is `dense` without a symmetry. */
  readonly name: string;
  /** Of each factor: n for Zn, and 0 for U(1). */
  readonly moduli: readonly number[];
  /** The factor whose odd charges are fermions. */
  readonly fermionic?: number;
}

/** A factor that is neither U(1) nor Zn has no known rule for adding charges. */
const UNKNOWN = Number.NaN;

/** `count` is the number of factors. Older files write U(1) for U1. */
export function groupNamed(spelling: string, count: number): Group {
  if (count === 0) return { name: "dense", moduli: [] };
  const name = spelling.replace(/[()\s]/g, "").replaceAll("×", "x");
  const moduli = name
    .split("x")
    .map((factor) => (factor === "U1" ? 0 : Number(/^Z(\d+)$/.exec(factor)?.[1])));
  if (moduli.some(Number.isNaN) && name !== "dense") return { name, moduli: Array(count).fill(UNKNOWN) };
  if (moduli.length === count && name !== "dense") return { name, moduli };
  throw new InputError(
    `its charges have ${count} numbers each, which does not suit the symmetry ${quote(spelling)}`,
  );
}

export const isKnown = ({ moduli }: Group): boolean => !moduli.some(Number.isNaN);

/** The sum of charges, each times its sign. */
export const signedSum = (
  { moduli }: Group,
  charges: readonly FileCharge[],
  signs: readonly number[],
): FileCharge =>
  moduli.map((modulus, factor) => {
    const sum = charges.reduce((sofar, charge, i) => sofar + signs[i] * charge[factor], 0);
    return modulus ? modulo(sum, modulus) : sum;
  });

export const parityIn = ({ fermionic }: Group, charge: FileCharge): number =>
  fermionic === undefined ? 0 : modulo(charge[fermionic], 2);

/** Lower charges come first, as in YASTN's dense tensors. */
export const compareCharges = (a: FileCharge, b: FileCharge): number =>
  a.map((number, factor) => number - b[factor]).find(Boolean) ?? 0;

export const chargeText = (charge: FileCharge): string =>
  charge.length === 1 ? `${charge[0]}` : `(${charge.join(", ")})`;

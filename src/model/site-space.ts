/** The states of one lattice site, and the operators on them. */
import { add, adjoint, exp, matmul, multiply, scale, subtract } from "../autodiff/operations.ts";
import { InputError, unknownName } from "../errors.ts";
import { mapSpectrum } from "../tensor/factorize.ts";
import { allEven, hasOdd, type Parities } from "../tensor/parity.ts";
import { matrixOf, scalar, type Tensor } from "../tensor/tensor.ts";
import { plainSigns } from "./syntax.ts";
import { realIfPossible } from "./values.ts";

export interface SiteSpace {
  readonly name: string;
  readonly dimension: number;
  /** Whether each state holds an odd number of fermions. */
  readonly parities: Parities;
  readonly operators: ReadonlyMap<string, Tensor>;
  /** Sx, Sy and Sz, where the site carries a spin. */
  readonly spin?: readonly Tensor[];
}

const MAX_DIMENSION = 32;

function fromRaising(Sp: Tensor): Record<"Sx" | "Sy" | "Sm", Tensor> {
  const Sm = adjoint(Sp);
  return { Sx: scale(add(Sp, Sm), 0.5), Sy: multiply(subtract(Sp, Sm), scalar(0, -0.5)), Sm };
}

/** Index 0 is the highest Sz. */
function spinSpace(name: string, dimension: number): SiteSpace {
  const spin = (dimension - 1) / 2;
  const Sz = matrixOf(dimension, dimension, (i, j) => (i === j ? spin - i : 0));
  const Sp = matrixOf(dimension, dimension, (i, j) => (j === i + 1 ? Math.sqrt(j * (dimension - j)) : 0));
  const { Sx, Sy, Sm } = fromRaising(Sp);
  const pauli = dimension === 2 ? { X: scale(Sx, 2), Y: scale(Sy, 2), Z: scale(Sz, 2) } : {};
  return {
    name,
    dimension,
    parities: allEven(dimension),
    operators: new Map(Object.entries({ Sx, Sy, Sz, Sp, Sm, ...pauli })),
    spin: [Sx, Sy, Sz],
  };
}

const USUAL_CUTOFF = 3;

/** Index n has n bosons. */
function bosonSpace(cutoff: number): SiteSpace {
  if (!Number.isInteger(cutoff) || cutoff < 1 || cutoff >= MAX_DIMENSION)
    throw new InputError(`its cutoff must be a whole number from 1 to ${MAX_DIMENSION - 1}, not ${cutoff}`);
  const dimension = cutoff + 1;
  const b = matrixOf(dimension, dimension, (i, j) => (j === i + 1 ? Math.sqrt(j) : 0));
  const n = matrixOf(dimension, dimension, (i, j) => (i === j ? i : 0));
  return {
    name: "boson",
    dimension,
    parities: allEven(dimension),
    operators: new Map(Object.entries({ b, bdag: adjoint(b), n })),
  };
}

/** Empty, then filled. */
function spinlessSpace(name: string): SiteSpace {
  const c = matrixOf(2, 2, (i, j) => Number(j === i + 1));
  const operators = new Map(Object.entries({ c, cdag: adjoint(c), n: matmul(adjoint(c), c) }));
  return { name, dimension: 2, parities: [0, 1], operators };
}

/** Empty, up, down, and with four states also c†↑c†↓ on the empty site. */
function electronSpace(name: string, dimension: number): SiteSpace {
  const cup = matrixOf(dimension, dimension, (i, j) => Number(i % 2 === 0 && j === i + 1));
  const cdn = matrixOf(dimension, dimension, (i, j) => (j === i + 2 ? 1 - 2 * i : 0));
  const [cupdag, cdndag] = [cup, cdn].map(adjoint);
  const nup = matmul(cupdag, cup);
  const ndn = matmul(cdndag, cdn);
  const Sp = matmul(cupdag, cdn);
  const { Sx, Sy, Sm } = fromRaising(Sp);
  const Sz = scale(subtract(nup, ndn), 0.5);
  const operators = { cup, cupdag, cdn, cdndag, nup, ndn, n: add(nup, ndn), Sx, Sy, Sz, Sp, Sm };
  return {
    name,
    dimension,
    parities: [0, 1, 1, 0].slice(0, dimension),
    operators: new Map(Object.entries(operators)),
    spin: [Sx, Sy, Sz],
  };
}

const FERMIONS = new Map<string, (name: string) => SiteSpace>([
  ["spinless-fermion", spinlessSpace],
  ["t-j", (name) => electronSpace(name, 3)],
  ["electron", (name) => electronSpace(name, 4)],
]);

/** `cutoff` is the most bosons on a site. */
export function siteSpace(name: string, cutoff?: number): SiteSpace {
  if (name === "boson") return bosonSpace(cutoff ?? USUAL_CUTOFF);
  const match = /^spin-([1-9]\d*)(\/2)?$/.exec(plainSigns(name));
  const fermions = FERMIONS.get(plainSigns(name));
  if ((match || fermions) && cutoff !== undefined) throw new InputError("only bosons have a cutoff");
  if (fermions) return fermions(plainSigns(name));
  if (!match)
    throw unknownName("site", name, [
      "spin-1/2",
      "spin-1",
      "spin-3/2",
      "spin-2",
      "boson",
      ...FERMIONS.keys(),
    ]);
  const dimension = Number(match[1]) * (match[2] ? 1 : 2) + 1;
  if (dimension > MAX_DIMENSION)
    throw new InputError(`${name} has ${dimension} states; the limit is ${MAX_DIMENSION}`);
  return spinSpace(name, dimension);
}

/** A direction among the spins: x, y and z. */
export type SpinAxis = readonly [x: number, y: number, z: number];

export const Y_AXIS: SpinAxis = [0, 1, 0];
/** With y first, since turns about it are real. */
export const SPIN_AXES: readonly SpinAxis[] = [Y_AXIS, [0, 0, 1], [1, 0, 0]];

/** The spin's component along an axis of any length. */
export const spinAlong = (spin: readonly Tensor[], axis: SpinAxis): Tensor =>
  spin.map((part, i) => scale(part, axis[i] / Math.hypot(...axis))).reduce(add);

/** exp(−i·angle·S) about an axis. About y it is real. */
export const turnAbout = (spin: readonly Tensor[], axis: SpinAxis, angle: number): Tensor =>
  realIfPossible(mapSpectrum(spinAlong(spin, axis), (values) => exp(multiply(values, scalar(0, -angle)))));

/** n↑·n↓, where a site can hold both. */
export const doubleOccupation = ({ name, operators }: SiteSpace): Tensor | undefined =>
  name === "electron" ? matmul(operators.get("nup") as Tensor, operators.get("ndn") as Tensor) : undefined;

export const holdsElectrons = ({ parities, spin }: SiteSpace): boolean =>
  hasOdd(parities) && spin !== undefined;

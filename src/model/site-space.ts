/** The states of one lattice site, and the operators on them. */
import { add, adjoint, exp, multiply, real, scale, subtract } from "../autodiff/operations.ts";
import { InputError, unknownName } from "../errors.ts";
import { mapSpectrum } from "../tensor/factorize.ts";
import { matrixOf, scalar, type Tensor } from "../tensor/tensor.ts";
import { plainSigns } from "./syntax.ts";

export interface SiteSpace {
  readonly name: string;
  readonly dimension: number;
  readonly operators: ReadonlyMap<string, Tensor>;
  /** Sx, Sy and Sz, where the site carries a spin. */
  readonly spin?: readonly Tensor[];
}

const MAX_DIMENSION = 32;

/** Index 0 is the highest Sz. */
function spinSpace(name: string, dimension: number): SiteSpace {
  const spin = (dimension - 1) / 2;
  const Sz = matrixOf(dimension, dimension, (i, j) => (i === j ? spin - i : 0));
  const Sp = matrixOf(dimension, dimension, (i, j) => (j === i + 1 ? Math.sqrt(j * (dimension - j)) : 0));
  const Sm = adjoint(Sp);
  const Sx = scale(add(Sp, Sm), 0.5);
  const Sy = multiply(subtract(Sp, Sm), scalar(0, -0.5));
  const pauli = dimension === 2 ? { X: scale(Sx, 2), Y: scale(Sy, 2), Z: scale(Sz, 2) } : {};
  return {
    name,
    dimension,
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
  return { name: "boson", dimension, operators: new Map(Object.entries({ b, bdag: adjoint(b), n })) };
}

/** `cutoff` is the most bosons on a site. */
export function siteSpace(name: string, cutoff?: number): SiteSpace {
  if (name === "boson") return bosonSpace(cutoff ?? USUAL_CUTOFF);
  const match = /^spin-([1-9]\d*)(\/2)?$/.exec(plainSigns(name));
  if (!match) throw unknownName("site", name, ["spin-1/2", "spin-1", "spin-3/2", "spin-2", "boson"]);
  if (cutoff !== undefined) throw new InputError("only bosons have a cutoff");
  const dimension = Number(match[1]) * (match[2] ? 1 : 2) + 1;
  if (dimension > MAX_DIMENSION)
    throw new InputError(`${name} has ${dimension} states; the limit is ${MAX_DIMENSION}`);
  return spinSpace(name, dimension);
}

/** exp(−i·angle·Sy), which is real. */
export const turnAboutY = (spin: readonly Tensor[], angle: number): Tensor =>
  real(mapSpectrum(spin[1], (values) => exp(multiply(values, scalar(0, -angle)))));

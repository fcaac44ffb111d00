/** The states of one lattice site, and the operators on them. */
import { add, adjoint, conj, exp, matmul, multiply, scale, subtract } from "../autodiff/operations.ts";
import { InputError, quote, unknownName } from "../errors.ts";
import { diagonalEntries } from "../tensor/entries.ts";
import { mapSpectrum } from "../tensor/factorize.ts";
import { allEven, hasOdd, type Parities } from "../tensor/parity.ts";
import { matrixOf, scalar, type Tensor } from "../tensor/tensor.ts";
import { generatorsOf } from "./generators.ts";
import { plainWord } from "./spelling.ts";
import { realIfPossible } from "./values.ts";

export interface SiteSpace {
  readonly name: string;
  readonly dimension: number;
  /** Whether each state holds an odd number of fermions. */
  readonly parities: Parities;
  readonly operators: ReadonlyMap<string, Tensor>;
  /** Sx, Sy and Sz, where the site carries a spin. */
  readonly spin?: readonly Tensor[];
  /** Those of SU(N), where the site holds one of its representations. */
  readonly generators?: readonly Tensor[];
}

export const vectorOn = ({ spin, generators }: SiteSpace, name: string): readonly Tensor[] | undefined =>
  name === "S" ? spin : name === "T" ? generators : undefined;

export const operatorNames = (space: SiteSpace): string[] => [
  ...space.operators.keys(),
  ...["S", "T"].filter((name) => vectorOn(space, name)),
];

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

/** The fundamental representation, or with `isConjugate` the one that forms a singlet with it. */
function flavourSpace(name: string, N: number, isConjugate: boolean): SiteSpace {
  const generators = generatorsOf(N).map((part) => (isConjugate ? scale(conj(part), -1) : part));
  const operators = new Map(generators.map((part, i) => [`T${i + 1}`, part]));
  return { name, dimension: N, parities: allEven(N), operators, generators };
}

const FERMIONS = new Map<string, (name: string) => SiteSpace>([
  ["spinless-fermion", spinlessSpace],
  ["t-j", (name) => electronSpace(name, 3)],
  ["electron", (name) => electronSpace(name, 4)],
]);

function requireFewStates(name: string, dimension: number): number {
  if (dimension > MAX_DIMENSION)
    throw new InputError(`${name} has ${dimension} states; the limit is ${MAX_DIMENSION}`);
  return dimension;
}

/** A built-in space. `cutoff` is the most bosons on a site. */
export function siteSpace(typed: string, cutoff = USUAL_CUTOFF): SiteSpace {
  const name = plainWord(typed);
  if (name === "boson") return bosonSpace(cutoff);
  const fermions = FERMIONS.get(name);
  if (fermions) return fermions(name);
  const [, N, bar] = /^su\(?([2-9]|[1-9]\d+)\)?(-?bar)?$/.exec(name) ?? [];
  if (N) return flavourSpace(name, requireFewStates(name, Number(N)), Boolean(bar));
  const [, spin, half] = /^spin-?(\d+(?:\.\d+)?)(\/2)?$/.exec(name) ?? [];
  const dimension = Number(spin) * (half ? 1 : 2) + 1;
  if (Number.isInteger(dimension) && dimension > 1) return spinSpace(name, requireFewStates(name, dimension));
  // The nearest name would be another spin, and so other physics.
  if (/^spin(?!l)|^s=/.test(name))
    throw new InputError(
      `cannot read the spin in ${quote(typed)}; write it as in "spin-1/2", "spin-1" or "spin-3/2"`,
    );
  if (/^\d+$/.test(name)) throw new InputError(`a number of states takes no quotes: write site = ${name}`);
  throw unknownName("site", typed, [
    "spin-1/2",
    "spin-1",
    "spin-3/2",
    "spin-2",
    "boson",
    ...FERMIONS.keys(),
    "su(3)",
  ]);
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

/** The sites of one tensor. */
interface Sites {
  readonly spaces: readonly SiteSpace[];
}

export const holdsElectrons = ({ spaces }: Sites): boolean =>
  spaces.some(({ parities, spin }) => hasOdd(parities) && spin !== undefined);

export const holdsSpins = ({ spaces }: Sites): boolean => spaces.some(({ spin }) => spin);

export const hasOperator = ({ spaces }: Sites, name: string): boolean =>
  spaces.some(({ operators }) => operators.has(name));

/** The kinds of site, in words. */
export const namesOfSites = ({ spaces }: Sites): string =>
  [...new Set(spaces.map(({ name }) => name))].join(" and ");

/** For each joint state of some sites, the sum of a value on each. */
export const summedOver = (lists: readonly (readonly number[])[]): number[] =>
  lists.reduce<number[]>((sums, own) => sums.flatMap((sum) => own.map((value) => sum + value)), [0]);

/** A diagonal operator, summed over the sites that have it, in each of their joint states. */
export const diagonalTotals = ({ spaces }: Sites, name: "n" | "Sz"): number[] =>
  summedOver(
    spaces.map(({ operators, parities }) => {
      const operator = operators.get(name);
      return operator ? diagonalEntries(operator) : parities.map(() => 0);
    }),
  );

/** Sx, Sy and Sz, which are zero on a site without a spin. */
export const spinOn = ({ spin, dimension }: SiteSpace): readonly Tensor[] =>
  spin ?? Array(3).fill(matrixOf(dimension, dimension, () => 0));

/** The tensor of a classical model of spins, on any lattice. */
import { contract } from "../autodiff/contract.ts";
import { add, exp, multiply, power, scale, subtract } from "../autodiff/operations.ts";
import { type Lattice, placements } from "../geometry/lattice.ts";
import { identity, matrixOf, scalar, type Tensor, tensor } from "../tensor/tensor.ts";

export interface Spins {
  readonly states: number;
  /** The energy of a bond between different states; between equal ones it is −1. */
  readonly unlike: number;
  /** What each state adds to the magnetisation. */
  readonly moments: readonly number[];
}

export const ISING: Spins = { states: 2, unlike: 1, moments: [1, -1] };

export const potts = (states: number): Spins => ({
  states,
  unlike: 0,
  moments: Array.from({ length: states }, (_, s) => (s === 0 ? 1 : -1 / (states - 1))),
});

/** The inverse temperature and the fields. The weights are relative to those of the ordered state without a field. */
export interface Conditions {
  readonly beta: Tensor;
  /** β·h */
  readonly field: Tensor;
  /** β times a field that has opposite signs on the two sublattices of an antiferromagnet. */
  readonly staggeredField: Tensor;
}

/** The weight of a bond between different states, over that between equal ones. */
const unlikeWeight = ({ unlike }: Spins, { beta }: Conditions, coupling: number): Tensor =>
  // A bond that is cut must be a constant, since its square root has no derivative.
  coupling === 0 ? scalar(1) : exp(scale(beta, -coupling * (1 + unlike)));

/** A bond's matrix of Boltzmann weights, divided by its diagonal, to the given power. It has two eigenvalues. */
export function bondWeights(
  spins: Spins,
  conditions: Conditions,
  coupling: number,
  exponent: number,
): Tensor {
  const { states } = spins;
  const one = scalar(1);
  const ratio = unlikeWeight(spins, conditions, coupling);
  const [uniform, other] = [add(one, scale(ratio, states - 1)), subtract(one, ratio)].map((value) =>
    power(value, exponent),
  );
  return add(
    multiply(identity(states), other),
    multiply(
      matrixOf(states, states, () => 1 / states),
      subtract(uniform, other),
    ),
  );
}

/** The first power entry by entry, so that even its smallest weights are exact. */
export const wholeBond = (spins: Spins, conditions: Conditions, coupling: number): Tensor =>
  add(
    identity(spins.states),
    multiply(
      matrixOf(spins.states, spins.states, (i, j) => Number(i !== j)),
      unlikeWeight(spins, conditions, coupling),
    ),
  );

/** A spin with the `sign` −1 is reversed. One that is held in several places has a `share` of its weight in each. */
export const siteWeights = (
  { states, moments }: Spins,
  { field, staggeredField }: Conditions,
  { sign = 1, share = 1 } = {},
): Tensor => exp(multiply(tensor([states], moments), scale(add(scale(field, sign), staggeredField), share)));

/** A spin with these weights, and a matrix [spin, leg] on each of its legs. */
export function starOf(weights: Tensor, arms: readonly Tensor[]): Tensor {
  const legs = arms.map((_, i) => `b${i}`);
  return contract(`s, ${legs.map((leg) => `s ${leg}`).join(", ")} -> ${legs.join(" ")}`, weights, ...arms);
}

/** One spin with half of each of its bonds, which have these couplings. */
export const starTensor = (spins: Spins, conditions: Conditions, couplings: readonly number[]): Tensor =>
  starOf(
    siteWeights(spins, conditions),
    couplings.map((coupling) => bondWeights(spins, conditions, coupling, 0.5)),
  );

/** The weights of a primitive cell's spins and bonds. A bond that leaves the cell is cut into two factors. */
export interface CellWeights {
  readonly sites: readonly Tensor[];
  readonly bonds: readonly { readonly whole: Tensor; readonly factors: readonly [Tensor, Tensor] }[];
}

/** `couplings` has one for each bond. */
export const ferromagnetWeights = (
  spins: Spins,
  conditions: Conditions,
  { basis }: Lattice,
  couplings: readonly number[],
): CellWeights => ({
  sites: basis.map(() => siteWeights(spins, conditions)),
  bonds: couplings.map((coupling) => {
    const [half, whole] = [0.5, 1].map((exponent) => bondWeights(spins, conditions, coupling, exponent));
    return { whole, factors: [half, half] };
  }),
});

/** All spins of a primitive cell, as [up, left, down, right]. A bond to another cell runs along x first, and then along y. */
export function cellTensor(lattice: Lattice, { sites, bonds }: CellWeights): Tensor {
  const diagram = sites.map((weights, b): [string, Tensor] => [`s${b}`, weights]);
  const sides: string[][] = [[], [], [], []];
  for (const [bond, [[, , from], [x, y, to]]] of placements(lattice, "nn").entries()) {
    // The side by which each step leaves a cell; it enters the next by the opposite one.
    const steps: number[] = [
      ...Array(Math.abs(x)).fill(x > 0 ? 3 : 1),
      ...Array(Math.abs(y)).fill(y > 0 ? 2 : 0),
    ];
    const { whole, factors } = bonds[bond];
    let end = `s${from}`;
    for (const [i, side] of steps.entries()) {
      const leaving = `out${bond}_${i}`;
      const entering = `in${bond}_${i}`;
      diagram.push([`${end} ${leaving}`, i === 0 ? factors[0] : identity(whole.shape[0])]);
      sides[side].push(leaving);
      sides[(side + 2) % 4].push(entering);
      end = entering;
    }
    diagram.push([`${end} s${to}`, steps.length > 0 ? factors[1] : whole]);
  }
  return contract(
    `${diagram.map(([legs]) => legs).join(", ")} -> ${sides.map((legs) => `(${legs.join(" ")})`).join(" ")}`,
    ...diagram.map(([, operand]) => operand),
  );
}

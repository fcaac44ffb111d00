/** Which network a classical model is contracted on, and which spins each of its tensors holds. */
import { InputError } from "../errors.ts";
import { type Lattice, placements } from "../geometry/lattice.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { antiferromagnetWeights, honeycombPair, sublatticesOf } from "./antiferromagnet.ts";
import {
  type CellWeights,
  type Conditions,
  cellTensor,
  ferromagnetWeights,
  ISING,
  type Spins,
  starTensor,
} from "./classical.ts";
import { type Centers, petalTensor, ROSETTES, type Rosette, rosetteTensor, spinsOn } from "./rosettes.ts";

/** The cell with one symmetric tensor for each sublattice of the honeycomb. */
export const TWO_SITE_HONEYCOMB = "c3v-AB";

interface Wiring {
  readonly cell: string;
  /** How many spins a tensor holds. */
  readonly count: number;
  /** How many bonds a tensor has, and the dimension of the widest. */
  readonly bonds: number;
  readonly widest: number;
  /** Below this χ, a corner would have to leave out a state of a spin. */
  readonly leastChi?: number;
  /** The points around which it gives a corner spectrum. */
  readonly centers?: Centers;
  tensorsAt(conditions: Conditions): Tensor[];
  /** One petal, if the tensor is a rosette. */
  petalAt?(conditions: Conditions): Tensor;
}

export interface Layout extends Wiring {
  /** Per site, of the ordered state without a field. */
  readonly groundEnergy: number;
}

export interface ClassicalModel {
  readonly spins: Spins;
  /** One for all bonds, or one for each bond of the primitive cell. */
  readonly coupling: readonly number[];
  readonly mapped: boolean;
}

/** One spin for each tensor. */
const ofStars = (cell: string, spins: Spins, couplings: readonly number[]): Wiring => ({
  cell,
  count: 1,
  bonds: couplings.length,
  widest: spins.states,
  tensorsAt: (conditions) => [starTensor(spins, conditions, couplings)],
});

function ofRosettes(rosette: Rosette, spins: Spins, coupling: number): Wiring {
  const petalAt = (conditions: Conditions): Tensor => petalTensor(rosette, spins, conditions, coupling);
  return {
    cell: rosette.petals === 3 ? "c3v" : "c4v",
    count: rosette.petals * Object.values(rosette.spins).reduce((sum, share) => sum + share),
    bonds: rosette.petals,
    widest: spins.states ** spinsOn(rosette.rim).length,
    leastChi: rosette.hasSpinAtCorner ? spins.states : 1,
    centers: rosette.centers,
    tensorsAt: (conditions) => [rosetteTensor(rosette, petalAt(conditions))],
    petalAt,
  };
}

/** The lattice's own network, if it has one that holds these couplings. */
function native(name: string, spins: Spins, couplings: readonly number[]): Wiring | undefined {
  const [first, second, third] = couplings;
  // The lattice lists the bond along [1, 1] last, and a tensor has it between the other two.
  if (name === "triangular")
    return ofStars("triangular-1x1", spins, [first, third, second, first, third, second]);
  if (couplings.some((coupling) => coupling !== first)) return undefined;
  if (name === "honeycomb") return { ...ofStars("c3v", spins, couplings), centers: ["hexagon"] };
  if (name === "square")
    return { ...ofStars("c4v", spins, [...couplings, ...couplings]), centers: ["square"] };
  const rosette = ROSETTES[name];
  return rosette && ofRosettes(rosette, spins, first);
}

/** A primitive cell for each tensor. */
function onSquareNetwork(
  cell: string,
  lattice: Lattice,
  spins: Spins,
  weightsAt: (conditions: Conditions) => CellWeights[],
): Wiring {
  const crossing = [0, 1].map((axis) =>
    placements(lattice, "nn").reduce((sum, [, to]) => sum + Math.abs(to[axis]), 0),
  );
  return {
    cell,
    count: lattice.basis.length,
    bonds: 4,
    widest: spins.states ** Math.max(...crossing),
    tensorsAt: (conditions) => weightsAt(conditions).map((weights) => cellTensor(lattice, weights)),
  };
}

function ferromagnet(
  name: string,
  lattice: Lattice,
  { spins, mapped }: ClassicalModel,
  couplings: readonly number[],
): Wiring {
  return (
    (mapped ? undefined : native(name, spins, couplings)) ??
    onSquareNetwork("1x1", lattice, spins, (conditions) => [
      ferromagnetWeights(spins, conditions, lattice, couplings),
    ])
  );
}

function antiferromagnet(
  name: string,
  lattice: Lattice,
  { spins, coupling, mapped }: ClassicalModel,
): Wiring {
  if (new Set(coupling).size > 1)
    throw new InputError("--coupling: couplings that differ must not be negative");
  if (spins !== ISING)
    throw new InputError("--coupling: only the Ising model can be an antiferromagnet; leave out --potts");
  const strength = -coupling[0];
  if (name === "honeycomb" && !mapped)
    return {
      cell: TWO_SITE_HONEYCOMB,
      count: 1,
      bonds: 3,
      widest: spins.states,
      centers: ["hexagon"],
      tensorsAt: (conditions) => honeycombPair(conditions, strength),
    };
  const { cell, signs } = sublatticesOf(lattice);
  return onSquareNetwork(cell, lattice, spins, (conditions) =>
    signs.map((own) => antiferromagnetWeights(conditions, lattice, strength, own)),
  );
}

/** `name` is that of a built-in lattice, or empty. */
export function layoutOf(name: string, lattice: Lattice, model: ClassicalModel): Layout {
  if (lattice.dimensions) throw new InputError(`classical needs a planar lattice, not ${name}`);
  const { coupling } = model;
  const bonds = placements(lattice, "nn");
  if (coupling.length > 1 && coupling.length !== bonds.length)
    throw new InputError(
      `--coupling: give one value, or one for each of the ${bonds.length} bonds of a primitive cell, not ${coupling.length}`,
    );
  const couplings = bonds.map((_, bond) => coupling[bond] ?? coupling[0]);
  return {
    ...(coupling.some((value) => value < 0)
      ? antiferromagnet(name, lattice, model)
      : ferromagnet(name, lattice, model, couplings)),
    groundEnergy: -couplings.reduce((sum, value) => sum + Math.abs(value), 0) / lattice.basis.length,
  };
}

import { lasting } from "../backend/allocate.ts";
import { at, InputError, unknownName } from "../errors.ts";
import { type Lattice, withSplit } from "../geometry/lattice.ts";
import { LATTICES, type NamedLattice } from "../geometry/lattices.ts";
import { type Position, samePosition } from "../geometry/position.ts";
import { hasOdd, joint, type Parities } from "../tensor/parity.ts";
import { validate } from "../validate.ts";
import {
  latticeName,
  latticeTable,
  type ModelDefinition,
  modelDefinition,
  type SpiralTable,
  spiralTable,
} from "./definition.ts";
import { evaluateNumber, type Parameters } from "./expression.ts";
import { checkParameterNames, numbersAmong, readParameters, withParameters } from "./parameters.ts";
import { type Hamiltonian, placedTerms } from "./periodic-terms.ts";
import type { Setting } from "./placement.ts";
import { readSpaces } from "./site-definition.ts";
import { holdsElectrons, holdsSpins, type SiteSpace } from "./site-space.ts";
import type { Spiral } from "./spiral.ts";
import { adjointTerm, changeUnder, energyScale } from "./symmetry.ts";

/** A Hamiltonian on a lattice, with values for its parameters. */
export interface Model {
  readonly name: string;
  readonly description: string;
  readonly parameters: Readonly<Record<string, number>>;
  /** @internal All that is needed to build the model again. */
  readonly definition: ModelDefinition;
  /** @internal */
  readonly lattice: Lattice;
  /** @internal Those too that are tables, or formulas in others. */
  readonly allParameters: Parameters;
  /** @internal Of the lattice sites of one tensor. */
  readonly spaces: readonly SiteSpace[];
  /** @internal Of a tensor's physical leg, which holds all basis sites. */
  readonly dimension: number;
  /** @internal Of the states of that leg. */
  readonly parities: Parities;
  /** @internal For the physical spins. */
  readonly hamiltonian: Hamiltonian;
  /** @internal The frame of a state of one tensor. */
  readonly spiral?: Spiral;
  /** @internal The smallest bond dimension that is of any use, where that is known. */
  readonly leastD?: number;
  /** @internal The size of a typical energy per site, which tolerances are relative to. */
  readonly scale: number;
}

/** The model itself says that a smaller bond dimension is of no use. */
export const leastUsefulD = ({ leastD = 1 }: Model): number => Math.ceil(leastD);

/** A lattice by its primitive cell, and the rectangle of tensors that a model shares that out among. */
export function readLattice(given: unknown): NamedLattice {
  if (typeof given === "string") return LATTICES[validate(latticeName, given)];
  const { split, ...lattice } = validate(latticeTable, given);
  const [a, b] = lattice.vectors;
  if (a[0] * b[1] === a[1] * b[0]) throw new InputError("its vectors are parallel");
  return { ...lattice, tensors: split };
}

function latticeOf(given: unknown): Lattice {
  const { tensors = [1, 1], ...lattice } = readLattice(given);
  return withSplit(lattice, tensors);
}

export const settingOf = ({ lattice, spaces, allParameters }: Model): Setting => ({
  lattice,
  spaces,
  parameters: allParameters,
});

/** A run reads its model back from each checkpoint that passes between threads, and building one takes milliseconds. */
let lastBuilt: { readonly key: string; readonly model: Model } | undefined;

/** Builds a model from the contents of a model file. */
export function buildModel(name: string, contents: unknown, overrides: Model["parameters"] = {}): Model {
  const definition = withParameters(validate(modelDefinition, contents), overrides);
  const key = JSON.stringify([name, definition]);
  if (lastBuilt?.key !== key) lastBuilt = { key, model: lasting(() => modelOf(name, definition)) };
  return lastBuilt.model;
}

function readSpiral({ q, axis, normal }: SpiralTable, number: (formula: string | number) => number): Spiral {
  const [qx, qy] = q.map(number);
  if (Math.max(Math.abs(qx), Math.abs(qy)) > 1)
    throw new InputError("it counts in full turns from -1 to 1, not in radians; Néel order is [0.5, 0.5]");
  if ([axis, normal].some((direction) => direction?.every((part) => part === 0)))
    throw new InputError("[0, 0, 0] is no direction");
  return { q: [qx, qy], axis, ...(normal && { normal }) };
}

/** The same terms on another lattice. What the file says of cells and frames is about its own, and is left out. */
export function onLattice(model: Model, lattice?: string): Model {
  if (lattice === undefined || lattice === model.definition.lattice) return model;
  const {
    cell: _cell,
    usualCell: _usual,
    spiral: _spiral,
    foundSpiral: _found,
    c3v: _c3v,
    ...rest
  } = model.definition;
  return at(`${model.name} on the lattice ${lattice}`, () => buildModel(model.name, { ...rest, lattice }));
}

/** The model with a frame that a run has found, in place of its file's. Searches optimise the q of one that `isFree`. */
export const withFoundSpiral = (model: Model, spiral: Spiral, isFree = false): Model =>
  buildModel(model.name, { ...model.definition, foundSpiral: { ...spiral, ...(isFree && { isFree }) } });

/** The model with another q for its free spiral. */
export const withSpiralVector = (model: Model, q: Position): Model =>
  model.spiral && !samePosition(model.spiral.q, q)
    ? withFoundSpiral(model, { ...model.spiral, q }, true)
    : model;

export const hasFreeSpiral = ({ definition }: Model): boolean => definition.foundSpiral?.isFree === true;

const physicalModels = new WeakMap<Model, Model>();

/** The model with no frame, so that even one tensor holds the physical spins. */
export function withoutSpiral(model: Model): Model {
  if (!model.spiral) return model;
  const { spiral: _spiral, foundSpiral: _found, ...definition } = model.definition;
  if (!physicalModels.has(model)) physicalModels.set(model, { ...model, definition, spiral: undefined });
  return physicalModels.get(model) as Model;
}

/** A bond must be able to pass an electron of either spin, or else they pair up into dimers. */
const LEAST_D_OF_ELECTRONS = 4;

function modelOf(name: string, definition: ModelDefinition): Model {
  const allParameters = readParameters(definition.parameters);
  const parameters = numbersAmong(definition.parameters);
  const number = (formula: string | number): number => evaluateNumber(formula, allParameters);

  const lattice = at("lattice", () => latticeOf(definition.lattice));
  const spaces = readSpaces(definition, lattice, allParameters);
  checkParameterNames(definition, spaces);

  const { description, chemicalPotential } = definition;
  if (chemicalPotential !== undefined && !Object.hasOwn(parameters, chemicalPotential))
    throw unknownName("parameter in chemicalPotential", chemicalPotential, Object.keys(parameters));
  const parities = joint(...spaces.map((space) => space.parities));

  if (lattice.dimensions === 3 && hasOdd(parities))
    throw new InputError("the cubic lattice holds spins and bosons, but no fermions");
  const inPlane = (["cell", "usualCell", "spiral"] as const).find((key) => definition[key] !== undefined);
  if (lattice.dimensions === 3 && inPlane)
    throw new InputError(`${inPlane}: the cubic lattice takes none; it always has two sublattices`);

  const hamiltonian = placedTerms(definition.term, { lattice, spaces, parameters: allParameters });
  // Terms that do not repeat are checked on their finite lattice.
  const change = !hamiltonian.aperiodic && changeUnder(hamiltonian, parities, adjointTerm);
  if (change) throw new InputError(`the Hamiltonian is not Hermitian; hc(…) adds a conjugate ${change}`);

  const spiral = at("spiral", (): Spiral | undefined => {
    const given = definition.foundSpiral ?? definition.spiral;
    if (given === undefined) return undefined;
    if (typeof given !== "object")
      throw new InputError("must be a list such as [0.5, 0.5], or a table with q and axis");
    if (!holdsSpins({ spaces }) || hasOdd(parities)) throw new InputError("only spins can be turned");
    if (lattice.split) throw new InputError("a primitive cell that is split among tensors takes none");
    return readSpiral(
      definition.foundSpiral ?? validate(spiralTable, Array.isArray(given) ? { q: given } : given),
      number,
    );
  });
  const leastD = at("leastD", () =>
    definition.leastD === undefined
      ? holdsElectrons({ spaces })
        ? LEAST_D_OF_ELECTRONS
        : undefined
      : number(definition.leastD),
  );
  if (leastD !== undefined && leastD < 1) throw new InputError(`leastD: must be at least 1, not ${leastD}`);
  if (definition.usualCell === "c3v" && lattice.native !== "honeycomb")
    throw new InputError('usualCell: c3v is for the lattice "honeycomb"');
  const scale = energyScale(hamiltonian, parities) / lattice.basis.length;
  return {
    name,
    description,
    parameters,
    definition,
    lattice,
    allParameters,
    spaces,
    dimension: parities.length,
    parities,
    hamiltonian,
    spiral,
    leastD,
    scale,
  };
}

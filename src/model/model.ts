import { contract } from "../autodiff/contract.ts";
import { adjoint, matmul } from "../autodiff/operations.ts";
import { at, InputError, quote, unknownName } from "../errors.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";
import { validate } from "../validate.ts";
import { type ModelDefinition, modelDefinition, PLACEMENTS } from "./definition.ts";
import { evaluateNumber, evaluateOperator, realIfPossible, reservedNames } from "./expression.ts";
import { type SiteSpace, siteSpace, turnAboutY } from "./site-space.ts";
import { energyScale, requireC4v, requireHermitian, requireSameHamiltonian } from "./symmetry.ts";
import { formatSites, type Position, type Term } from "./term.ts";

/** A Hamiltonian on a lattice, with values for its parameters. */
export interface Model {
  readonly name: string;
  readonly description: string;
  readonly parameters: Readonly<Record<string, number>>;
  /** @internal All that is needed to build the model again. */
  readonly definition: ModelDefinition;
  /** @internal */
  readonly space: SiteSpace;
  /** @internal The terms at one origin, in the frame of the spiral. */
  readonly terms: readonly Term[];
  /** @internal The size of a typical energy per site, which tolerances are relative to. */
  readonly scale: number;
}

type Parameters = Readonly<Record<string, number>>;

function withParameters(
  definition: ModelDefinition,
  space: SiteSpace,
  overrides: Parameters,
): ModelDefinition {
  const declared = Object.keys(definition.parameters);
  for (const name of declared) {
    if (!/^[\p{L}_][\p{L}\d_]*$/u.test(name) || reservedNames(space).includes(name)) {
      throw new InputError(
        `parameters: ${quote(name)} cannot name a parameter; use letters and digits, and not an operator's or a function's name`,
      );
    }
  }
  for (const [name, value] of Object.entries(overrides)) {
    if (!declared.includes(name)) throw unknownName("parameter", name, declared);
    if (!Number.isFinite(value))
      throw new InputError(`the parameter ${name} must be a finite number, not ${value}`);
  }
  return { ...definition, parameters: { ...definition.parameters, ...overrides } };
}

function checkSites(sites: readonly Position[]): void {
  const [[x, y], [x1, y1] = [x + 1, y]] = sites;
  if (sites.length > 2 || Math.abs(x1 - x) + Math.abs(y1 - y) !== 1) {
    throw new InputError(`${formatSites(sites)} is neither one site nor a pair of nearest neighbours`);
  }
}

function physicalTerms({ term: terms, parameters }: ModelDefinition, space: SiteSpace): Term[] {
  const numbers = new Map(Object.entries(parameters));
  return terms.flatMap(({ on, sites: given = [], operator: formula }, i) =>
    at(`term ${i + 1}`, () => {
      const placements: readonly (readonly Position[])[] = on ? PLACEMENTS[on] : [given];
      placements.forEach(checkSites);
      const operator = evaluateOperator(formula, numbers, space, placements[0].length);
      return placements.map((sites) => ({ sites, operator }));
    }),
  );
}

/** The term as it acts on spins that are each turned about y by their own angle. */
function turned(
  { sites, operator }: Term,
  spin: readonly Tensor[],
  angleAt: (site: Position) => number,
): Term {
  const frame = sites.reduce(
    (joint, site) => contract("a A, s S -> (a s) (A S)", joint, turnAboutY(spin, angleAt(site))),
    identity(1),
  );
  return { sites, operator: realIfPossible(matmul(adjoint(frame), operator, frame)) };
}

function inSpiralFrame(
  terms: readonly Term[],
  { spiral, parameters }: ModelDefinition,
  { spin, dimension }: SiteSpace,
): readonly Term[] {
  if (!spiral) return terms;
  if (!spin) throw new InputError("only spins can be turned");
  const numbers = new Map(Object.entries(parameters));
  const [qx, qy] = spiral.map(
    (turns) => 2 * Math.PI * (typeof turns === "string" ? evaluateNumber(turns, numbers) : turns),
  );
  for (const angle of [qx, qy]) {
    const shifted = terms.map((term) => turned(term, spin, () => angle));
    requireSameHamiltonian(
      terms,
      shifted,
      dimension,
      `one tensor cannot describe this spiral, since turning all spins about y by ${((angle * 180) / Math.PI).toPrecision(3)}° changes the Hamiltonian`,
    );
  }
  return terms.map((term) => turned(term, spin, ([x, y]) => qx * x + qy * y));
}

/** Builds a model from the contents of a model file. */
export function buildModel(name: string, contents: unknown, overrides: Parameters = {}): Model {
  const declared = validate(modelDefinition, contents);
  const space = at("site", () => siteSpace(declared.site));
  const definition = withParameters(declared, space, overrides);
  const physical = physicalTerms(definition, space);
  requireHermitian(physical, space.dimension);
  const terms = at("spiral", () => inSpiralFrame(physical, definition, space));
  requireC4v(terms, space.dimension);
  const { description, parameters } = definition;
  return {
    name,
    description,
    parameters,
    definition,
    space,
    terms,
    scale: energyScale(terms, space.dimension),
  };
}

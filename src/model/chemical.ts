/** The parameter of a model that is its chemical potential. */
import { scale, trace } from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import { buildModel, type Model, settingOf } from "./model.ts";
import { type PeriodicTerms, placedTerms } from "./periodic-terms.ts";
import { hasOperator } from "./site-space.ts";
import { plainName } from "./spelling.ts";
import { changeUnder } from "./symmetry.ts";
import type { Term } from "./term.ts";

/** The Hamiltonian holds −factor·value·Σ n. */
export interface ChemicalPotential {
  readonly name: string;
  readonly value: number;
  readonly factor: number;
}

const times = (factor: number, { sites, operator }: Term): Term => ({
  sites,
  operator: scale(operator, factor),
});

const traceOf = ({ terms }: PeriodicTerms): number =>
  terms.reduce((sum, { operator }) => sum + trace(operator).item() / operator.shape[0], 0);

/** What raising the parameter by 1 adds, as a multiple of −Σ n, if it is one. */
function factorOf(model: Model, name: string): number | undefined {
  const setting = settingOf(model);
  const withNumber = (step: number, multiple: number): PeriodicTerms =>
    placedTerms([...model.definition.term, { on: "site", operator: `${multiple} * n` }], {
      ...setting,
      parameters: new Map([...setting.parameters, [plainName(name), model.parameters[name] + step]]),
    });
  const now = traceOf(model.hamiltonian);
  const factor = (now - traceOf(withNumber(1, 0))) / (traceOf(withNumber(0, 1)) - now);
  const { period, terms } = withNumber(1, factor);
  const difference = { period, terms: [...terms, ...model.hamiltonian.terms.map((term) => times(-1, term))] };
  const isMultiple = !changeUnder(difference, model.parities, (term) => times(0, term));
  return isMultiple && Math.abs(factor) > 1e-9 ? Number(factor.toPrecision(12)) : undefined;
}

const known = new WeakMap<Model, ChemicalPotential | undefined>();

function find(model: Model): ChemicalPotential | undefined {
  const { chemicalPotential: named } = model.definition;
  const name = named ?? ["mu", "μ", "µ"].find((usual) => Object.hasOwn(model.parameters, usual)) ?? "mu";
  const factor = Object.hasOwn(model.parameters, name) && hasOperator(model, "n") && factorOf(model, name);
  if (factor) return { name, value: model.parameters[name], factor };
  if (named)
    throw new InputError(`chemicalPotential: ${named} must multiply n on every site, and nothing else`);
  return undefined;
}

/** Unless the model file names another, it is `mu`, if that multiplies n on every site and nothing else. */
export function chemicalPotentialOf(model: Model): ChemicalPotential | undefined {
  if (!known.has(model)) known.set(model, find(model));
  return known.get(model);
}

export function withChemicalPotential(model: Model, value: number): Model {
  const { name } = chemicalPotentialOf(model) as ChemicalPotential;
  return value === model.parameters[name]
    ? model
    : buildModel(model.name, model.definition, { [name]: value });
}

/** The energy without the chemical potential's term, where there is one. */
export function withoutMu(
  model: Model,
  { energy, density = 0 }: { readonly energy: number; readonly density?: number },
): { energyWithoutMu?: number } {
  const mu = chemicalPotentialOf(model);
  return mu ? { energyWithoutMu: energy + mu.factor * mu.value * density } : {};
}

/** Finds the parameters of a model file that change nothing, which as a rule is a slip. */
import { InputError } from "../errors.ts";
import { type ModelDefinition, modelDefinition } from "./definition.ts";
import { NAME, plainName, plainSigns } from "./spelling.ts";

function unusedParameters(definition: ModelDefinition): string[] {
  const { parameters, operators = {}, term, cutoff, spiral, leastD } = definition;
  const spiralVector = Array.isArray(spiral) ? spiral : (spiral as { q?: unknown } | undefined)?.q;
  const formulas = [
    ...term.flatMap(({ operator, where, within }) => [operator, where, within]),
    ...Object.values(operators),
    ...Object.values(parameters),
    cutoff,
    spiralVector,
    leastD,
  ];
  const names = new Set(plainName(plainSigns(formulas.join(" "))).match(NAME));
  return Object.keys(parameters).filter((name) => !names.has(plainName(name)));
}

/** In TOML, a key that is typed below [parameters] becomes one of them. */
export function refuseMisplacedKeys(definition: ModelDefinition): void {
  const key = unusedParameters(definition).find((name) => Object.hasOwn(modelDefinition.shape, name));
  if (key)
    throw new InputError(
      `parameters: no formula uses ${key}. If it is meant as the model's ${key}, move it above the line [parameters]`,
    );
}

export const unusedParameterWarnings = (definition: ModelDefinition): string[] =>
  unusedParameters(definition).map(
    (name) => `The parameter ${name} has no effect, since no formula of the model uses it.`,
  );

/** Reads the options of a sweep. With --beta its points are thermal runs, with --time quenches, and else searches. */
import type * as z from "zod";
import { InputError } from "../errors.ts";
import { flagOf, validate } from "../validate.ts";
import { gridOptions, quenchGridOptions, thermalGridOptions } from "./options.ts";

export type SearchGrid = z.output<typeof gridOptions> & { readonly curve?: undefined };

/** Only searches form chains. */
type Unchained<Schema extends z.ZodType> = z.output<Schema> & { chain?: undefined; chainOnly?: undefined };

export type GridOptions =
  | SearchGrid
  | (Unchained<typeof thermalGridOptions> & { readonly curve: "thermal" })
  | (Unchained<typeof quenchGridOptions> & { readonly curve: "quench"; readonly seed: number[] });

const SCHEMAS = { search: gridOptions, beta: thermalGridOptions, time: quenchGridOptions };

/** An option of another kind of sweep is no misspelling, and deserves better than a guess at what was meant. */
function ownOptions(kind: keyof typeof SCHEMAS, given: object): object {
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [key] of entries) {
    const kinds = Object.entries(SCHEMAS).flatMap(([name, { shape }]) =>
      Object.hasOwn(shape, key) ? name : [],
    );
    if (kinds.length === 0 || kinds.includes(kind)) continue;
    throw new InputError(
      kind === "search"
        ? `${flagOf(key)} goes with ${kinds.map(flagOf).join(" or ")}`
        : `${flagOf(key)} does not go with ${flagOf(kind)}`,
    );
  }
  return Object.fromEntries(entries);
}

const rising = (values: readonly number[]): number[] => values.toSorted((a, b) => a - b);

export function readGrid(given: object): GridOptions {
  const { beta, time } = given as { beta?: unknown; time?: unknown };
  if (beta !== undefined) {
    const options = validate(thermalGridOptions, ownOptions("beta", given));
    if (options.seed.length > 1 && !options.sample)
      throw new InputError("--seed: several seeds need --sample, or they would all give the same curve");
    return { ...options, beta: rising(options.beta), curve: "thermal" };
  }
  if (time === undefined) return validate(gridOptions, ownOptions("search", given));
  const options = validate(quenchGridOptions, ownOptions("time", given));
  return { ...options, time: rising(options.time), seed: [1], curve: "quench" };
}

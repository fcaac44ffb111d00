/**
 * Reads the options of a sweep. With --beta its points are thermal runs, and with --time quenches. Else they are
 * searches, or evolutions on the cubic lattice, which has no gradient.
 */
import type * as z from "zod";
import { InputError } from "../errors.ts";
import { isCubic, requirePlanar } from "../model/cubic.ts";
import { type Model, onLattice } from "../model/model.ts";
import { flagOf, validate } from "../validate.ts";
import { evolutionGridOptions, gridOptions, quenchGridOptions, thermalGridOptions } from "./options.ts";

/** Only ground states form chains. */
type Unchained<Schema extends z.ZodType> = z.output<Schema> & { chain?: undefined; chainOnly?: undefined };

export type GridOptions =
  | (z.output<typeof gridOptions> & { readonly command?: undefined })
  | (z.output<typeof evolutionGridOptions> & { readonly command: "evolve" })
  | (Unchained<typeof thermalGridOptions> & { readonly command: "thermal" })
  | (Unchained<typeof quenchGridOptions> & { readonly command: "quench"; readonly seed: number[] });

/** Each kind of sweep, with the words for what chooses it. */
const KINDS = {
  search: { schema: gridOptions, chosenBy: "" },
  thermal: { schema: thermalGridOptions, chosenBy: "--beta" },
  quench: { schema: quenchGridOptions, chosenBy: "--time" },
  evolve: { schema: evolutionGridOptions, chosenBy: "the cubic lattice" },
};

/** An option of another kind of sweep is no misspelling, and deserves better than a guess at what was meant. */
function ownOptions(kind: keyof typeof KINDS, given: object): object {
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [key] of entries) {
    const takers = Object.values(KINDS).filter(({ schema }) => Object.hasOwn(schema.shape, key));
    if (takers.length === 0 || takers.includes(KINDS[kind])) continue;
    throw new InputError(
      kind === "search"
        ? `${flagOf(key)} goes with ${takers.map(({ chosenBy }) => chosenBy).join(" or ")}`
        : `${flagOf(key)} does not go with ${KINDS[kind].chosenBy}`,
    );
  }
  return Object.fromEntries(entries);
}

const rising = (values: readonly number[]): number[] => values.toSorted((a, b) => a - b);

/** The model on the lattice that the options ask for. */
export const modelOfGrid = (named: Model, { lattice }: { readonly lattice?: unknown }): Model =>
  onLattice(named, validate(gridOptions.pick({ lattice: true }), { lattice }).lattice);

export function readGrid(model: Model, given: object): GridOptions {
  const { beta, time, contraction } = given as Readonly<Record<string, unknown>>;
  if (beta !== undefined || time !== undefined) requirePlanar(model);
  if (beta !== undefined) {
    const options = validate(thermalGridOptions, ownOptions("thermal", given));
    if (options.seed.length > 1 && !options.sample)
      throw new InputError("--seed: several seeds need --sample, or they would all give the same curve");
    return { ...options, beta: rising(options.beta), command: "thermal" };
  }
  if (time !== undefined) {
    const options = validate(quenchGridOptions, ownOptions("quench", given));
    return { ...options, time: rising(options.time), seed: [1], command: "quench" };
  }
  if (isCubic(model))
    return { ...validate(evolutionGridOptions, ownOptions("evolve", given)), command: "evolve" };
  if (contraction === "cluster" || contraction === "single-layer")
    throw new InputError(`--contraction ${contraction} is for the cubic lattice`);
  return validate(gridOptions, ownOptions("search", given));
}

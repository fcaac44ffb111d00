/** Turns a user's options into points. */

import { createHash } from "node:crypto";
import { resolve } from "node:path";
import * as z from "zod";
import { usualD } from "../commands/curve.ts";
import { NAMED_STARTS } from "../commands/option-groups.ts";
import { askedCell } from "../commands/setup.ts";
import { InputError, unknownName } from "../errors.ts";
import { parseCell } from "../geometry/cell.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { loadState } from "../io/state-file.ts";
import { buildModel, type Model } from "../model/model.ts";
import { bondDimension } from "../state/peps.ts";
import { validate } from "../validate.ts";
import { planOf } from "./curve.ts";
import type { GridOptions } from "./grid-options.ts";
import type { ParameterValues } from "./groups.ts";
import { type GridPoint, MANIFEST_FORMAT, type Manifest, type Setup } from "./manifest.ts";
import { sharedOptions, sharedQuenchOptions, sharedThermalOptions } from "./options.ts";
import { namedStates } from "./symmetry.ts";

/** Every call holds all points in memory. More than this are most likely a mistyped range. */
const MAX_POINTS = 100_000;

/** The bookkeeping for up to this many points takes no noticeable time. */
const MOST_POINTS_OF_SMALL_SWEEP = 1000;

export const isLarge = ({ points }: Manifest): boolean => points.length > MOST_POINTS_OF_SMALL_SWEEP;

export interface Request {
  readonly folder: string;
  readonly options: GridOptions;
  /** As it would be in an empty folder. */
  readonly manifest: Manifest;
  readonly start?: StateFile;
  /** The sets of parameter values. The parameter that was given last varies fastest. */
  readonly grid: readonly ParameterValues[];
  readonly Ds: readonly number[];
}

function gridOf(
  model: Model,
  { parameters, chain, chainOnly }: GridOptions,
  rowsPerSet: number,
): ParameterValues[] {
  const declared = Object.keys(model.parameters);
  const unknown = Object.keys(parameters).find((name) => !declared.includes(name));
  if (unknown !== undefined) throw unknownName("parameter", unknown, declared);
  if (chain !== undefined && !Object.hasOwn(parameters, chain)) {
    const { message } = unknownName("parameter", chain, declared);
    throw new InputError(
      `--chain: ${declared.includes(chain) ? `give ${chain} its values with -p` : message}`,
    );
  }
  if (chainOnly && chain === undefined) throw new InputError("--chain-only needs --chain");
  const count = Object.values(parameters).reduce((product, { length }) => product * length, rowsPerSet);
  if (count > MAX_POINTS)
    throw new InputError(`the sweep has ${count} points, and the limit is ${MAX_POINTS}`);
  return Object.entries(parameters).reduce(
    (grid, [name, values]) => grid.flatMap((others) => values.map((value) => ({ ...others, [name]: value }))),
    [{ ...model.parameters }],
  );
}

function startOf(model: Model, options: GridOptions): StateFile | undefined {
  if (options.curve === "thermal") return undefined;
  const { init } = options;
  const cell = askedCell(options);
  if (typeof init !== "string") return init;
  // A quench keeps the cell of its start, which it enlarges itself.
  if (options.curve) return loadState(init, { hint: cell, model });
  return NAMED_STARTS.includes(init) ? undefined : loadState(init, { cell, model });
}

function digestOf({ cell, sites, charges }: StateFile): string {
  const entries = sites.map((site) => [site.shape, [...site.realParts()], [...site.imagParts()]]);
  const digest = createHash("sha256").update(
    JSON.stringify([cell, entries, ...(charges ? [charges.conserved] : [])]),
  );
  return `the state ${digest.digest("hex").slice(0, 16)}`;
}

function setupOf(options: GridOptions, start?: StateFile): Setup {
  const { curve } = options;
  if (curve === "thermal") return { curve, options: validate(z.object(sharedThermalOptions.shape), options) };
  // The manifest alone must tell a finite lattice.
  const lattice = start && parseCell(start.cell).isOpen && !askedCell(options) && { cell: start.cell };
  if (curve === "quench") {
    const shared = validate(z.object(sharedQuenchOptions.shape), options);
    return { curve, options: { ...shared, ...lattice, init: start && digestOf(start) } };
  }
  const values = options.chain === undefined ? [] : options.parameters[options.chain];
  return {
    options: {
      ...validate(z.object(sharedOptions.shape), options),
      ...lattice,
      // Without a symmetric start there is nothing to release, so this is the same sweep as one without the option.
      ...(options.conserve === "none" && !start?.charges && { conserve: undefined }),
      init: start ? digestOf(start) : String(options.init),
      ...(values.length > 1 && { direction: values[0] < values[values.length - 1] ? "rising" : "falling" }),
    },
  };
}

function defaultD(model: Model, setup: Setup, parameters: ParameterValues, start?: StateFile): number {
  if (!setup.curve) return start ? bondDimension(start) : (namedStates(setup.options.bondCharges) ?? 2);
  try {
    return planOf(setup, buildModel(model.name, model.definition, parameters), undefined, start).curve
      .settings.D;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // The survey tells whether only these values are at fault.
    return Math.max(usualD(model), start ? bondDimension(start) : 1);
  }
}

export function readRequest(model: Model, options: GridOptions): Request {
  const start = startOf(model, options);
  const targets =
    options.curve === "thermal" ? options.beta : options.curve === "quench" ? options.time : [0];
  const grid = gridOf(model, options, (options.D?.length ?? 1) * options.seed.length * targets.length);
  const setup = setupOf(options, start);
  const Ds = options.D ?? [defaultD(model, setup, grid[0], start)];
  const points: GridPoint[] = [];
  for (const D of Ds)
    for (const parameters of grid) for (const seed of options.seed) points.push({ parameters, D, seed });
  const manifest: Manifest = {
    format: MANIFEST_FORMAT,
    name: model.name,
    model: model.definition,
    ...setup,
    points,
  };
  return { folder: resolve(options.out), options, manifest, start, grid, Ds };
}

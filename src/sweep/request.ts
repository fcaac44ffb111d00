/** Turns a user's options into points. */

import { createHash } from "node:crypto";
import { resolve } from "node:path";
import * as z from "zod";
import { askedCell } from "../commands/cell-choice.ts";
import { usualD } from "../commands/curve.ts";
import { NAMED_STARTS } from "../commands/option-groups.ts";
import { InputError, unknownName } from "../errors.ts";
import { parseCell } from "../geometry/cell.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { loadState } from "../io/state-file.ts";
import { chooseCubicContraction } from "../jobs/cubic/contraction.ts";
import { buildModel, type Model } from "../model/model.ts";
import { bondDimension } from "../state/peps.ts";
import { validate } from "../validate.ts";
import { planOf } from "./curve.ts";
import type { GridOptions } from "./grid-options.ts";
import type { ParameterValues } from "./groups.ts";
import {
  type GridPoint,
  type GroundStateSetup,
  MANIFEST_FORMAT,
  type Manifest,
  type Setup,
} from "./manifest.ts";
import {
  sharedEvolutionOptions,
  sharedOptions,
  sharedQuenchOptions,
  sharedThermalOptions,
} from "./options.ts";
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
  if (options.command === "thermal") return undefined;
  const { init } = options;
  if (typeof init !== "string") return init;
  // A quench keeps the cell of its start, which it enlarges itself.
  if (options.command === "quench") return loadState(init, { hint: askedCell(options), model });
  const cell = options.command === "evolve" ? undefined : askedCell(options);
  return NAMED_STARTS.includes(init) ? undefined : loadState(init, { cell, model });
}

function digestOf({ cell, sites, charges }: StateFile): string {
  const entries = sites.map((site) => [site.shape, [...site.realParts()], [...site.imagParts()]]);
  const digest = createHash("sha256").update(
    JSON.stringify([cell, entries, ...(charges ? [charges.conserved] : [])]),
  );
  return `the state ${digest.digest("hex").slice(0, 16)}`;
}

/** How the points of a sweep of ground states start. */
function startingOptions(
  { chain, parameters, conserve, init }: Extract<GridOptions, { complex: boolean }>,
  start?: StateFile,
): Pick<GroundStateSetup["options"], "conserve" | "init" | "direction"> {
  const values = chain === undefined ? [] : parameters[chain];
  return {
    // Without a symmetric start there is nothing to release, so this is the same sweep as one without the option.
    ...(conserve === "none" && !start?.charges && { conserve: undefined }),
    init: start ? digestOf(start) : String(init),
    ...(values.length > 1 && { direction: values[0] < values[values.length - 1] ? "rising" : "falling" }),
  };
}

function setupOf(model: Model, options: GridOptions, start?: StateFile): Setup {
  const { command } = options;
  if (command === "thermal")
    return { command, options: validate(z.object(sharedThermalOptions.shape), options) };
  if (command === "evolve") {
    const shared = validate(z.object(sharedEvolutionOptions.shape), options);
    // It is the same at every D.
    const { contraction } = chooseCubicContraction(model, 1, shared, "cluster");
    return { command, options: { ...shared, contraction, ...startingOptions(options, start) } };
  }
  // The manifest alone must tell a finite lattice.
  const lattice = start && parseCell(start.cell).isOpen && !askedCell(options) && { cell: start.cell };
  if (command === "quench") {
    const shared = validate(z.object(sharedQuenchOptions.shape), options);
    return { command, options: { ...shared, ...lattice, init: start && digestOf(start) } };
  }
  const shared = validate(z.object(sharedOptions.shape), options);
  return { options: { ...shared, ...lattice, ...startingOptions(options, start) } };
}

function defaultD(model: Model, setup: Setup, parameters: ParameterValues, start?: StateFile): number {
  if (setup.command === "evolve") return Math.max(2, start ? bondDimension(start) : 1);
  if (!setup.command) return start ? bondDimension(start) : (namedStates(setup.options.bondCharges) ?? 2);
  try {
    return planOf(setup, buildModel(model.name, model.definition, parameters), undefined, start).curve
      .settings.D;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // The survey tells whether only these values are at fault.
    return Math.max(usualD(model), start ? bondDimension(start) : 1);
  }
}

/** A parameter whose default is a formula becomes a number like the others, once the sweep gives it values. */
function withSweptFormulas(model: Model, { parameters }: GridOptions): Model {
  const firstValues = Object.entries(parameters)
    .filter(([name]) => !Object.hasOwn(model.parameters, name))
    .map(([name, [first]]) => [name, first]);
  return firstValues.length > 0
    ? buildModel(model.name, model.definition, Object.fromEntries(firstValues))
    : model;
}

export function readRequest(given: Model, options: GridOptions): Request {
  const model = withSweptFormulas(given, options);
  const start = startOf(model, options);
  const targets =
    options.command === "thermal" ? options.beta : options.command === "quench" ? options.time : [0];
  const grid = gridOf(model, options, (options.D?.length ?? 1) * options.seed.length * targets.length);
  const setup = setupOf(model, options, start);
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

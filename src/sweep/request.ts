/** Turns a user's options into points. */

import { createHash } from "node:crypto";
import { resolve } from "node:path";
import * as z from "zod";
import { NAMED_STARTS } from "../commands/option-groups.ts";
import { askedCell } from "../commands/setup.ts";
import { InputError, unknownName } from "../errors.ts";
import { parseCell } from "../geometry/cell.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { loadState } from "../io/state-file.ts";
import type { Model } from "../model/model.ts";
import { bondDimension } from "../state/peps.ts";
import { validate } from "../validate.ts";
import type { ParameterValues } from "./groups.ts";
import { type GridPoint, MANIFEST_FORMAT, type Manifest } from "./manifest.ts";
import { type GridOptions, sharedOptions } from "./options.ts";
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
  { parameters, seed, chain, chainOnly }: GridOptions,
  Ds: number[],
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
  const count = [...Object.values(parameters), Ds, seed].reduce((product, { length }) => product * length, 1);
  if (count > MAX_POINTS)
    throw new InputError(`the sweep has ${count} points, and the limit is ${MAX_POINTS}`);
  return Object.entries(parameters).reduce(
    (grid, [name, values]) => grid.flatMap((others) => values.map((value) => ({ ...others, [name]: value }))),
    [{ ...model.parameters }],
  );
}

function startOf(model: Model, options: GridOptions): StateFile | undefined {
  const { init } = options;
  const cell = askedCell(options);
  if (typeof init !== "string") return init;
  return NAMED_STARTS.includes(init) ? undefined : loadState(init, { cell, model });
}

function digestOf({ cell, sites, charges }: StateFile): string {
  const entries = sites.map((site) => [site.shape, [...site.realParts()], [...site.imagParts()]]);
  const digest = createHash("sha256").update(
    JSON.stringify([cell, entries, ...(charges ? [charges.conserved] : [])]),
  );
  return `the state ${digest.digest("hex").slice(0, 16)}`;
}

function sharedBy(options: GridOptions, start?: StateFile): Manifest["options"] {
  const values = options.chain === undefined ? [] : options.parameters[options.chain];
  return {
    ...validate(z.object(sharedOptions.shape), options),
    // The manifest alone must tell a finite lattice.
    ...(start && parseCell(start.cell).isOpen && !askedCell(options) && { cell: start.cell }),
    // Without a symmetric start there is nothing to release, so this is the same sweep as one without the option.
    ...(options.conserve === "none" && !start?.charges && { conserve: undefined }),
    init: start ? digestOf(start) : String(options.init),
    ...(values.length > 1 && { direction: values[0] < values[values.length - 1] ? "rising" : "falling" }),
  };
}

export function readRequest(model: Model, options: GridOptions): Request {
  const start = startOf(model, options);
  const Ds = options.D ?? [start ? bondDimension(start) : (namedStates(options.bondCharges) ?? 2)];
  const grid = gridOf(model, options, Ds);
  const points: GridPoint[] = [];
  for (const D of Ds)
    for (const parameters of grid) for (const seed of options.seed) points.push({ parameters, D, seed });
  const manifest: Manifest = {
    format: MANIFEST_FORMAT,
    name: model.name,
    model: model.definition,
    options: sharedBy(options, start),
    points,
  };
  return { folder: resolve(options.out), options, manifest, start, grid, Ds };
}

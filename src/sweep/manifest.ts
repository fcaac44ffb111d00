/** A folder's sweep.json: the model, the shared options and the list of points. */
import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { askedCell } from "../commands/cell-choice.ts";
import { NAMED_STARTS } from "../commands/option-groups.ts";
import { at, InputError } from "../errors.ts";
import { isPlaquetteCell, parseCell } from "../geometry/cell.ts";
import { readBytes, writeAtomically } from "../io/files.ts";
import { decodeText, parseJson } from "../io/text.ts";
import { modelDefinition } from "../model/definition.ts";
import { buildModel, type Model } from "../model/model.ts";
import { validate } from "../validate.ts";
import {
  sharedEvolutionOptions,
  sharedOptions,
  sharedQuenchOptions,
  sharedThermalOptions,
} from "./options.ts";

export const MANIFEST_FORMAT = 1;

/** The copy of the state that `init` gave. */
export const START_FILE = "start.arrow";

const pointSchema = z.strictObject({
  /** All of the model's, so that a name stays the same when a further one is swept. */
  parameters: z.record(z.string(), z.number()),
  D: z.int().min(1),
  seed: z.int().min(0),
});

const common = z.strictObject({
  format: z.literal(MANIFEST_FORMAT, "is not one that this version of tapeps reads"),
  name: z.string(),
  model: modelDefinition,
});

/** The list only grows, since queued tasks refer to its points by index. */
const points = z.array(pointSchema).min(1);

/** `init` is the name of a start, or the digest of the state in START_FILE. */
const ofGroundStates = { init: z.string(), direction: z.enum(["rising", "falling"]).optional() };

const manifestSchema = z.discriminatedUnion(
  "command",
  [
    common.extend({
      command: z.undefined().optional(),
      options: sharedOptions.extend(ofGroundStates),
      points,
    }),
    common.extend({
      command: z.literal("evolve"),
      options: sharedEvolutionOptions.extend(ofGroundStates),
      points,
    }),
    common.extend({ command: z.literal("thermal"), options: sharedThermalOptions, points }),
    common.extend({
      command: z.literal("quench"),
      options: sharedQuenchOptions.extend({ init: z.string().optional() }),
      points,
    }),
  ],
  {
    error: ({ code }) =>
      code === "invalid_union" ? "is not one that this version of tapeps reads" : undefined,
  },
);

export type GridPoint = z.output<typeof pointSchema>;
export type Manifest = z.output<typeof manifestSchema>;

type SetupIn<Whole> = Whole extends Manifest ? Pick<Whole, "command" | "options"> : never;

/** What is run at each point: a search, unless `command` names another. */
export type Setup = SetupIn<Manifest>;
export type CurveSetup = Extract<Setup, { command: "thermal" | "quench" }>;
export type GroundStateSetup = Exclude<Setup, CurveSetup>;
export type EvolutionSetup = Extract<Setup, { command: "evolve" }>;
export type SearchSetup = Exclude<GroundStateSetup, EvolutionSetup>;

export const isCurve = <Own extends Setup>(setup: Own): setup is Extract<Own, CurveSetup> =>
  setup.command === "thermal" || setup.command === "quench";

export const axisOf = ({ command }: CurveSetup): "beta" | "time" => (command === "thermal" ? "beta" : "time");

/** The inverse temperatures or the times, rising. A search has none. */
export const targetsOf = (setup: Setup): readonly number[] =>
  setup.command === "thermal" ? setup.options.beta : setup.command === "quench" ? setup.options.time : [];

/** Whether the points start from the state in START_FILE. */
export const hasStartFile = ({ command, options }: Setup): boolean =>
  command !== "thermal" && options.init !== undefined && !NAMED_STARTS.includes(options.init);

/** Points that run in turn, each from the one before, by their indices in the manifest. */
export type Task = readonly number[];

export const manifestPath = (folder: string): string => join(folder, "sweep.json");

/** A file as this program wrote it can be read many times quicker than one whose faults have to be named. */
function readIfSound<Schema extends z.ZodType>(path: string, schema: Schema): z.output<Schema> | undefined {
  try {
    return schema.parse(JSON.parse(readFileSync(path, "utf8")));
  } catch {
    return undefined;
  }
}

export function readJson<Schema extends z.ZodType>(path: string, schema: Schema): z.output<Schema> {
  const contents = readIfSound(path, schema);
  if (contents !== undefined) return contents;
  const text = decodeText(readBytes(path));
  return at(path, () => validate(schema, parseJson(text)));
}

export const writeJson = (path: string, contents: object): void =>
  writeAtomically(path, `${JSON.stringify(contents, null, 2)}\n`);

export function readManifest(folder: string): Manifest {
  if (!existsSync(manifestPath(folder)))
    throw new InputError(`${folder} is not the folder of a sweep: there is no ${manifestPath(folder)}`);
  return readJson(manifestPath(folder), manifestSchema);
}

/** An amended manifest keeps the very objects of its points, so they need no closer look. */
export const isSameManifest = (before: Manifest, now: Manifest): boolean =>
  JSON.stringify({ ...before, points: [] }) === JSON.stringify({ ...now, points: [] }) &&
  before.points.length === now.points.length &&
  before.points.every((point, index) => point === now.points[index]);

export const modelAt = ({ name, model }: Manifest, { parameters }: Pick<GridPoint, "parameters">): Model =>
  buildModel(name, model, parameters);

/** Its name, as in `open-4x4`, or nothing on the infinite lattice. */
export function finiteCell(manifest: Manifest): string | undefined {
  const { model, options, command } = manifest;
  if (command === "evolve") return undefined;
  const cell =
    askedCell(options) ??
    (!command && !hasStartFile(manifest) ? (askedCell({ cell: model.cell }) ?? model.usualCell) : undefined);
  return cell && (parseCell(cell).isOpen || isPlaquetteCell(cell)) ? cell : undefined;
}

/** Leaves room for the endings within a file system's 255 bytes. */
const LONGEST_NAME = 200;

/** A name that is too long keeps this many letters, and this many digits of a hash that tells it from others. */
const SHORTENED = { letters: 40, digits: 16 } as const;

/** The name of a point's files. */
export function nameOf({ parameters, D, seed }: GridPoint): string {
  let values = "";
  for (const name of Object.keys(parameters).sort())
    values += `${name.replace(/[^\p{L}\d_]/gu, "-")}=${parameters[name]}_`;
  if (Buffer.byteLength(values) > LONGEST_NAME) {
    const hash = createHash("sha256").update(values).digest("hex");
    values = `${[...values].slice(0, SHORTENED.letters).join("")}_${hash.slice(0, SHORTENED.digits)}_`;
  }
  return `${values}D${D}_seed${seed}`;
}

/** It is far quicker than comparing names. Points of one model have the same parameters. */
export function isSamePoint(a: GridPoint, b: GridPoint | undefined): boolean {
  if (a.D !== b?.D || a.seed !== b.seed) return false;
  for (const name in a.parameters) if (a.parameters[name] !== b.parameters[name]) return false;
  return true;
}

/** A point in words for the user. */
export const pointLabel = ({ parameters, D, seed }: GridPoint): string =>
  [...Object.entries(parameters).map(([name, value]) => `${name}=${value}`), `D=${D}`, `seed ${seed}`].join(
    ", ",
  );

/** The two searches of a chained point: from the point before, and from a fresh start. */
export type Branch = "chained" | "fresh";

/** The name of one search's checkpoint. A point's only search has that of the chained one. */
export const branchName = (name: string, branch?: Branch): string =>
  branch === "fresh" ? `${name}.fresh` : name;

/** Relative to the folder, like the two below. */
export const checkpointNamed = (name: string, branch?: Branch): string =>
  `points/${branchName(name, branch)}.arrow`;

export const checkpointOf = (point: GridPoint, branch?: Branch): string =>
  checkpointNamed(nameOf(point), branch);

export const outcomeFileOf = (point: GridPoint): string => `points/${nameOf(point)}.json`;

/** What every checkpoint holds, whichever job wrote it: a state, and as a rule its model. docs/checkpoints.md lists the rows. */

import * as z from "zod";
import { at, InputError } from "../errors.ts";
import { parseCell } from "../geometry/cell.ts";
import { buildModel, type Model } from "../model/model.ts";
import { packageVersion } from "../package.ts";
import { checkBonds, fittedTo, type Peps } from "../state/peps.ts";
import { legOfSectors, plainLeg } from "../tensor/leg.ts";
import { hasOdd } from "../tensor/parity.ts";
import { relabelled } from "../tensor/rearrange.ts";
import { countOn, type Tensor, tensor } from "../tensor/tensor.ts";
import type { Vector } from "../tensor/vector.ts";
import { validate } from "../validate.ts";
import type { Archive } from "./archive.ts";
import type { Origin } from "./foreign/origin.ts";
import { requireUsable } from "./foreign/tiling.ts";
import { encodeCharges, encodeLeg, storedSymmetry } from "./stored-charges.ts";

export interface StateFile extends Peps {
  /** The model that a checkpoint or a .npz file holds. */
  readonly model?: Model;
  /** What the reader of another program's file has to say about it, under the model that was named. */
  readonly warnings?: readonly string[];
  /** @internal What such a file says besides its tensors. The warnings are made from it. */
  readonly origin?: Origin;
  /** @internal */
  readonly archive?: Archive;
}

/** The rows `prefix`A, `prefix`B, … of a state. */
const siteRows = (prefix: string, { cell, sites }: Peps): [string, Tensor][] =>
  parseCell(cell).labels.map((label, i) => [prefix + label, sites[i]]);

/** The rows `prefix`0, `prefix`1, … of a list. */
export const numberedRows = (prefix: string, tensors: readonly Tensor[]): [string, Tensor][] =>
  tensors.map((t, i) => [prefix + i, t]);

const symmetries = new WeakMap<Archive, z.output<typeof storedSymmetry>>();

function symmetryIn(archive: Archive): z.output<typeof storedSymmetry> {
  if (!symmetries.has(archive)) symmetries.set(archive, validate(storedSymmetry, archive.metadata));
  return symmetries.get(archive) as z.output<typeof storedSymmetry>;
}

export function rowNamed(archive: Archive, name: string): Tensor {
  const row = archive.tensors.get(name);
  if (!row) throw new InputError(`the checkpoint lacks the tensor ${name}`);
  const legs = symmetryIn(archive).blocks[name]?.map(legOfSectors);
  if (!legs) return row;
  if (countOn(legs) === row.size) return relabelled(row, legs);
  throw new InputError(`${name} has ${row.size} entries, but its charges allow ${countOn(legs)}`);
}

export function listInRows(prefix: string, archive: Archive): Tensor[] {
  const count = [...archive.tensors.keys()].filter((name) => name.startsWith(prefix)).length;
  return Array.from({ length: count }, (_, i) => rowNamed(archive, prefix + i));
}

/** A real vector as a row. */
export const vectorRow = (vector: Vector): Tensor => tensor([vector.length], vector);

export const modelRecord = (model?: Model): object | undefined =>
  model && { name: model.name, ...model.definition };

/** What a job adds to a checkpoint. */
export interface MoreToStore extends Archive {
  /** Further states, by the prefix of their rows. */
  readonly states?: Readonly<Record<string, Peps | undefined>>;
}

/** A table of the metadata with these entries replaced. Nothing, if it is left without any. */
function updated(table: unknown, entries: readonly [string, unknown][]): object | undefined {
  const left = Object.entries({ ...(table as object | undefined), ...Object.fromEntries(entries) }).filter(
    ([, value]) => value,
  );
  return left.length > 0 ? Object.fromEntries(left) : undefined;
}

/** A checkpoint of a state and its model. A state and a model that `more` holds are replaced. */
export function stateArchive(state: Peps, model: Model | undefined, more?: MoreToStore): Archive {
  const states = Object.entries({ "site/": state, ...more?.states }).flatMap(
    ([prefix, own]): [string, Peps][] => (own ? [[prefix, own]] : []),
  );
  // The state's rows come first in the file, and prevail.
  const rows = [
    ...states.flatMap((entry) => siteRows(...entry)),
    ...(more?.tensors ?? []),
    ...siteRows("site/", state),
  ];
  return {
    tensors: new Map(
      rows.map(([name, t]) => [name, t.isBlockSparse ? relabelled(t, [plainLeg(t.storedCount)]) : t]),
    ),
    metadata: {
      ...more?.metadata,
      version: packageVersion(),
      cell: state.cell,
      purified: state.purified,
      weights: state.weights,
      model: modelRecord(model),
      charges: updated(
        more?.metadata.charges,
        states.map(([prefix, { charges }]) => [prefix, charges && encodeCharges(charges)]),
      ),
      blocks: updated(
        more?.metadata.blocks,
        rows.flatMap(([name, t]) => (t.isBlockSparse ? [[name, t.legs.map(encodeLeg)]] : [])),
      ),
    },
  };
}

export function checkState(state: Peps): void {
  const { labels } = checkBonds(state);
  for (const [i, site] of state.sites.entries()) at(`tensor ${labels[i]}`, () => requireUsable(site));
}

export const storedState = z.object({
  cell: z.string(),
  model: z.looseObject({ name: z.string() }).optional(),
});

export function withModel(state: Peps, record: z.output<typeof storedState>["model"]): StateFile {
  if (!record) return state;
  const { name, ...definition } = record;
  const model = buildModel(name, definition);
  return { ...(hasOdd(model.parities) || state.cell === "c3v" ? fittedTo(model, state) : state), model };
}

const storedWeights = z.object({ weights: z.array(z.array(z.array(z.number().min(0)))).optional() });

function checkedState(prefix: string, archive: Archive, cell: string): Peps {
  const charges = symmetryIn(archive).charges[prefix];
  const { weights } = validate(storedWeights, archive.metadata);
  const state = {
    cell,
    ...(weights && { weights }),
    ...(charges && { charges }),
    ...(archive.metadata.purified === true && { purified: true }),
    sites: parseCell(cell).labels.flatMap((label) => archive.tensors.get(prefix + label) ?? []),
  };
  checkState(state);
  return state;
}

/** The state that a checkpoint offers. */
export function stateInArchive(archive: Archive): StateFile {
  const { cell, model } = validate(storedState, archive.metadata);
  return { ...withModel(checkedState("site/", archive, cell), model), archive };
}

/** The same for a job's codec, which needs the model. `stateAt` reads a further state, from the rows with a prefix. */
export function runInArchive(archive: Archive): { state: Peps; model: Model; stateAt(prefix: string): Peps } {
  const { model, archive: _archive, ...state } = stateInArchive(archive);
  if (!model) throw new InputError("the checkpoint lacks its model");
  const stateAt = (prefix: string): Peps =>
    at(prefix, () => fittedTo(model, checkedState(prefix, archive, state.cell)));
  return { state, model, stateAt };
}

/** A number that may be unknown or infinite, which JSON writes as null. */
export const storedNumber = z
  .custom<number | null>((value) => value === null || typeof value === "number", "must be a number")
  .transform((value) => value ?? Number.NaN);

/** The state of a generator of random numbers. */
export const storedRandom = z.array(z.int()).length(4);

/** The name of the job that wrote a checkpoint; nothing if it holds only a state. Format 1 had two jobs, and did not name them. */
export function jobOf({ metadata }: Archive): string | undefined {
  const { job, options } = validate(
    z.object({
      job: z.string().optional(),
      options: z.object({ sample: z.boolean().optional() }).optional(),
    }),
    metadata,
  );
  return job ?? (options && (options.sample ? "sampling" : "ground-state"));
}

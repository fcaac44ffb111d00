/** A projection as the rows and metadata of a checkpoint, and back. docs/projection.md lists them. */

import * as z from "zod";
import { InputError } from "../../errors.ts";
import type { Archive } from "../../io/archive.ts";
import {
  listInRows,
  numberedRows,
  rowNamed,
  runInArchive,
  stateArchive,
  storedRandom,
  vectorRow,
} from "../../io/checkpoint.ts";
import type { Codec } from "../../run/job.ts";
import type { Configuration } from "../../sample/hops.ts";
import { formatShape, sameShape, type Tensor, tensor } from "../../tensor/tensor.ts";
import { validate } from "../../validate.ts";
import {
  type Bin,
  type Population,
  type Projection,
  projectionOf,
  storedBlocks,
  storedGuide,
  storedProjectionSettings,
  storedSums,
} from "./projection.ts";

const storedPopulation = z.strictObject({
  random: storedRandom,
  generation: z.int().min(0),
  logGrowths: z.array(z.number()),
  reference: z.number(),
  bins: z.array(storedSums),
  openBin: storedSums.optional(),
  blocks: storedBlocks,
  elements: z.number(),
  barred: z.number(),
});

const stored = z.object({
  options: storedProjectionSettings,
  projection: z.strictObject({
    warnings: z.array(z.string()),
    guide: storedGuide.optional(),
    population: storedPopulation.optional(),
  }),
});

const walkersRow = (walkers: readonly Configuration[]): Tensor =>
  tensor(
    [walkers.length, walkers[0].length],
    walkers.flatMap((own) => [...own]),
  );

function walkersIn(row: Tensor, { settings, state, model }: Projection): Configuration[] {
  const sites = state.sites.length;
  const entries = row.realParts();
  const isState = (entry: number): boolean =>
    Number.isInteger(entry) && entry >= 0 && entry < model.dimension;
  if (!sameShape(row.shape, [settings.walkers, sites]) || !entries.every(isState))
    throw new InputError(`its walkers, of the shape ${formatShape(row.shape)}, do not fit its lattice`);
  return Array.from({ length: settings.walkers }, (_, i) =>
    Uint16Array.from(entries.subarray(i * sites, (i + 1) * sites)),
  );
}

function encodePopulation({ walkers, ancestors, bins, openBin, ...rest }: Population): {
  rows: [string, Tensor][];
  population: unknown;
} {
  const sumsOf = ({ counts: _counts, ...sums }: Bin): Omit<Bin, "counts"> => sums;
  const counts = [...bins, ...(openBin ? [openBin] : [])].flatMap((bin) =>
    bin.counts.length > 0 ? vectorRow(bin.counts) : [],
  );
  return {
    rows: [
      ["walkers", walkersRow(walkers)],
      ...numberedRows("ancestors/", ancestors.map(walkersRow)),
      ...numberedRows("counts/", counts),
    ],
    population: { ...rest, bins: bins.map(sumsOf), openBin: openBin && sumsOf(openBin) },
  };
}

function decodePopulation(
  archive: Archive,
  run: Projection,
  own: z.output<typeof storedPopulation>,
): Population {
  const binAt = (sums: Omit<Bin, "counts">, index: number): Bin => {
    const counts = run.forward ? rowNamed(archive, `counts/${index}`).realParts() : new Float64Array();
    if (counts.length !== (run.forward?.length ?? 0))
      throw new InputError("its counts do not fit its operators");
    return { ...sums, counts };
  };
  return {
    ...own,
    walkers: walkersIn(rowNamed(archive, "walkers"), run),
    ancestors: listInRows("ancestors/", archive).map((row) => walkersIn(row, run)),
    bins: own.bins.map(binAt),
    openBin: own.openBin && binAt(own.openBin, own.bins.length),
  };
}

export const PROJECTION_CODEC: Codec<Projection> = {
  encode({ model, state, settings, warnings, guide, population: own }) {
    const { rows, population } = own ? encodePopulation(own) : { rows: [], population: undefined };
    return stateArchive(state, model, {
      tensors: new Map(rows),
      metadata: { options: settings, projection: { warnings, guide, population } },
    });
  },

  decode(archive) {
    const { model, state } = runInArchive(archive);
    const { options: settings, projection } = validate(stored, archive.metadata);
    const { population, ...rest } = projection;
    const run = projectionOf({ model, state, settings, ...rest });
    return { ...run, population: population && decodePopulation(archive, run, population) };
  },
};

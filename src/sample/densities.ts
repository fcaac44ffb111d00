/** Observables from sampled density matrices, with errors by the jackknife. */
import { hermitianPart, scale, trace } from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import { originOf } from "../geometry/cell.ts";
import { formatSites, type Position, plus } from "../geometry/position.ts";
import { jackknifeError } from "../linalg/jackknife.ts";
import { mean } from "../measure/energy.ts";
import type { PhysicalState } from "../measure/physical-state.ts";
import { actingOn } from "../model/term.ts";
import { realIfPossible } from "../model/values.ts";
import { identity, Tensor } from "../tensor/tensor.ts";
import { accumulateAt } from "../tensor/vector.ts";
import type { SiteList } from "./amplitudes.ts";
import { LANES } from "./batch.ts";
import type { Sampler } from "./sampler.ts";
import type { Samples } from "./spread.ts";
import { densityOffsets } from "./task.ts";

function viewOn(sampler: Sampler, densityOf: (patch: SiteList) => Tensor): PhysicalState {
  const { model, cell, periodic } = sampler.cluster;
  const density = (sites: readonly Position[]): Tensor => {
    const patch = sampler.patchOf(sites);
    if (new Set(patch).size < sites.length)
      throw new InputError(`on this torus, the sites ${formatSites(sites)} fall on each other`);
    const own = { sites: sampler.positionsOf(patch), operator: densityOf(patch) };
    return actingOn(
      own,
      sites.map((site) => originOf(cell, site)),
      model.parities,
    ).operator;
  };
  return {
    model,
    cell,
    periodic,
    origins: cell.origins,
    mean: ({ sites, operator }) => mean(density(sites), operator).item(),
    single: (origin) => density([origin]),
    pair: (origin, offset) => density([origin, plus(origin, offset)]),
  };
}

/** The keys of means. Each gets a neighbour with `Error` added to its name. */
const MEANS = ["value", "imag", "connected", "energy", "spin", "density", "doubleOccupancy", "magnetization"];

type Tree = { readonly [key: string]: Tree };

function errorOf(replicas: readonly unknown[]): number | number[] {
  if (Array.isArray(replicas[0]))
    return replicas[0].map((_, i) => errorOf((replicas as number[][]).map((own) => own[i])) as number);
  return jackknifeError(replicas as number[]);
}

function withErrors(whole: unknown, replicas: readonly Tree[]): unknown {
  if (typeof whole !== "object" || whole === null) return whole;
  const under = (key: string | number): Tree[] => replicas.map((replica) => replica[key]);
  if (Array.isArray(whole)) return whole.map((entry, i) => withErrors(entry, under(i)));
  return Object.fromEntries(
    Object.entries(whole).flatMap(([key, entry]): [string, unknown][] =>
      MEANS.includes(key) && entry !== null
        ? [
            [key, entry],
            [`${key}Error`, errorOf(under(key))],
          ]
        : [[key, withErrors(entry, under(key))]],
    ),
  );
}

/** Density matrices that were summed up in bins. */
export interface Binned {
  /** None for an exact sum, which has no errors. */
  readonly bins: number;
  /** Of the patch with this number, from all bins but the one that is `left` out. It need not have the trace 1. */
  sum(patch: number, left?: number): Tensor;
}

/** A first pass with stand-ins finds the patches that `observe` asks about. */
export function sampledObservables<Observed>(
  sampler: Sampler,
  observe: (physical: PhysicalState) => Observed,
): { patches: SiteList[]; observed(binned: Binned): Observed } {
  const patches = [] as SiteList[];
  const numbers = new Map<string, number>();
  const { dimension } = sampler.cluster.model;
  observe(
    viewOn(sampler, (patch) => {
      if (!numbers.has(`${patch}`)) numbers.set(`${patch}`, patches.push(patch) - 1);
      return identity(dimension ** patch.length);
    }),
  );
  const without = (binned: Binned, left?: number): Observed => {
    const densities = patches.map((_, i) => {
      const sum = binned.sum(i, left);
      return realIfPossible(hermitianPart(scale(sum, 1 / trace(sum).item())));
    });
    return observe(viewOn(sampler, (patch) => densities[numbers.get(`${patch}`) as number]));
  };
  return {
    patches,
    observed(binned) {
      const replicas = Array.from({ length: binned.bins }, (_, bin) => without(binned, bin) as Tree);
      return replicas.length > 0 ? (withErrors(without(binned), replicas) as Observed) : without(binned);
    },
  };
}

/** Each lane, over all batches, is one bin. */
export function binnedByLane(
  { tallies, densities }: Samples,
  patches: readonly SiteList[],
  dimension: number,
): Binned {
  const offsets = densityOffsets(patches, dimension);
  return {
    bins: tallies[0].moves ? LANES : 0,
    sum(patch, left) {
      const size = dimension ** patches[patch].length;
      const sum = new Float64Array(2 * size * size);
      for (let lane = 0; lane < LANES; lane++)
        if (lane !== left) accumulateAt(sum, 0, 1, densities, offsets[patch] + lane * sum.length, sum.length);
      return new Tensor([size, size], sum, true);
    },
  };
}

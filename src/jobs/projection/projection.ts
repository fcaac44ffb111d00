/** Where a run of Green's function Monte Carlo stands. */

import { randomUUID } from "node:crypto";
import * as z from "zod";
import { periodOf } from "../../geometry/cell.ts";
import { storedNumber } from "../../io/checkpoint.ts";
import { type Cluster, siteCount } from "../../model/cluster.ts";
import type { Model } from "../../model/model.ts";
import type { Configuration } from "../../sample/hops.ts";
import { Sampler } from "../../sample/sampler.ts";
import { hasSignProblem } from "../../sample/sign-problem.ts";
import type { Peps } from "../../state/peps.ts";
import { clusterToSample } from "../sampling/estimate.ts";
import { type ForwardWalking, forwardWalking } from "./forward.ts";
import { PROJECTION } from "./tuning.ts";

const count = z.int().min(1);
const texts = z.array(z.string()).readonly();

/** With every choice made; commands/options.ts describes each. */
export const storedProjectionSettings = z.strictObject({
  periodic: z.boolean(),
  chi: count,
  walkers: count,
  relaxation: z.number().positive(),
  error: z.number().positive().optional(),
  particles: z.int().optional(),
  sz: z.number().optional(),
  seed: z.int(),
  operator: texts,
  correlator: texts,
  distance: z.int().min(0),
  momentum: texts,
  maxIterations: z.int().optional(),
  saveEvery: z.number().optional(),
});

export type ProjectionSettings = z.output<typeof storedProjectionSettings>;

/** What the sampling of the guide has found. */
export const storedGuide = z.strictObject({
  /** Per lattice site. */
  energy: z.number(),
  energyError: z.number(),
  /** How many sweeps of each chain have gone into that energy. */
  sweeps: count.default(PROJECTION.sweepsOfGuide.first),
  /** Whether the walkers follow the guide with its order turned onto the x axis. */
  isTurned: z.boolean(),
  /** Whether its flipped image joins it; see `sample/flip.ts`. */
  isSymmetrised: z.boolean().default(false),
  /** The reconfigurations of one block. */
  generationsPerBlock: count,
});

export type Guide = z.output<typeof storedGuide>;

/**
 * Sums over some generations. Each has multiplied the population's weight by its `growth`, and counts with the product of the growths
 * before it, as far as they are remembered. Growths are taken relative to that of the `reference` energy.
 */
export const storedSums = z.strictObject({
  generations: z.int().min(0),
  logGrowth: z.number(),
  weight: z.number(),
  squaredWeight: z.number(),
  weightedGrowth: z.number(),
});

export interface Bin extends z.output<typeof storedSums> {
  /** How often the walkers' ancestors had each joint state of each patch; see `forward.ts`. */
  readonly counts: Float64Array;
}

export const storedBlocks = z.array(
  z.strictObject({
    /** Per lattice site: from this block's growth alone, and the result so far. */
    blockEnergy: z.number(),
    energy: storedNumber,
    energyError: storedNumber,
  }),
);

export interface Population {
  readonly walkers: readonly Configuration[];
  /** For each snapshot, the latest first: the configuration that each walker's ancestor had. */
  readonly ancestors: readonly (readonly Configuration[])[];
  readonly random: readonly number[];
  readonly generation: number;
  /** Of the generations that are remembered, the latest last. */
  readonly logGrowths: readonly number[];
  /** A total energy near the true one, which keeps the weights in range. The warm-up sets it. */
  readonly reference: number;
  readonly bins: readonly Bin[];
  readonly openBin?: Bin;
  readonly blocks: z.output<typeof storedBlocks>;
  /** As in `Hops`, summed over all generations. */
  readonly elements: number;
  readonly barred: number;
}

interface Saved {
  readonly model: Model;
  /** The guide, with a tensor for each site. */
  readonly state: Peps;
  readonly settings: ProjectionSettings;
  readonly warnings: readonly string[];
  /** Both come with the first step. */
  readonly guide?: Guide;
  readonly population?: Population;
}

/** The further members follow from the saved ones. */
export interface Projection extends Saved {
  readonly sampler: Sampler;
  readonly hasSignProblem: boolean;
  readonly forward?: ForwardWalking;
  /** Tells this run's plans from those of any other, in the threads that remember them. */
  readonly name: string;
}

export type RunningProjection = Projection & Required<Pick<Projection, "guide" | "population">>;

export const isRunning = (run: Projection): run is RunningProjection => Boolean(run.guide && run.population);

export function projectionOf(saved: Saved): Projection {
  const { model, state, settings } = saved;
  const cluster = clusterToSample(model, state.cell, settings.periodic);
  const sampler = new Sampler(cluster, settings, state.grading);
  const [width, height] = periodOf(cluster.cell);
  return {
    ...saved,
    sampler,
    hasSignProblem: hasSignProblem(sampler.rules, { width, height }, model.parities),
    forward: forwardWalking(sampler, settings),
    name: randomUUID(),
  };
}

/** The imaginary time in which the slowest mode of an ordered state dies down. */
export const usualRelaxation = (cluster: Cluster): number =>
  Math.max(PROJECTION.relaxation.least, PROJECTION.relaxation.perSite * siteCount(cluster)) /
  cluster.model.scale;

/** The imaginary time between two reconfigurations. */
export const generationTime = ({ settings, guide }: RunningProjection): number =>
  settings.relaxation / guide.generationsPerBlock;

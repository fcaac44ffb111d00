/** The settings of a run, as its checkpoint holds them: the options, with every choice that was left open made. */

import * as z from "zod";
import { CONTRACTIONS } from "../environment/contract-network.ts";
import { CONSERVED } from "../model/conservation.ts";
import type { Model } from "../model/model.ts";
import type { Scouting } from "./scouting/scout.ts";

const count = z.int().min(1);

export const UPDATES = ["simple", "cluster", "full", "neighbourhood", "fidelity"] as const;

const ofEveryRun = {
  D: count,
  cell: z.string(),
  contraction: z.enum(CONTRACTIONS),
  complex: z.boolean(),
  /** `auto`, `random`, `simple-update`, the path of a file, or `given` for a state in memory. */
  init: z.string(),
  seed: z.int().min(0),
  parity: z.string().optional(),
  density: z.number().optional(),
  conserve: z.enum(CONSERVED).optional(),
  /** The density of a run that conserves its particles, and so has no chemical potential to tune. */
  filling: z.number().optional(),
  bondCharges: z.string().optional(),
  pin: z.string().optional(),
  maxIterations: z.int().min(0).optional(),
  saveEvery: z.number().min(0).optional(),
  environmentSteps: count,
};

export const storedSearchSettings = z.strictObject({
  ...ofEveryRun,
  chi: count.optional(),
  /** The least number of short starts, and the most. */
  starts: count,
  mostStarts: count.optional(),
  optimizer: z.enum(["lbfgs", "cg", "sweep", "sr", "sign"]),
  gradientTolerance: z.number().min(0),
  energyTolerance: z.number().min(0),
  targetEnergy: z.number().optional(),
  solverSteps: count,
  /** For a chain that follows a metastable state, which may lie above a product state. */
  followsBranch: z.boolean().optional(),
  /** For a search on c3v that goes on without that symmetry. */
  leavesC3v: z.boolean().optional(),
  sample: z.boolean().optional(),
  samples: z.union([count, z.literal("all")]).optional(),
  /** Set if the samples grow as the search settles. */
  mostSamples: count.optional(),
  chains: count.optional(),
  particles: z.int().min(0).optional(),
  sz: z.number().optional(),
  step: z.number().positive().optional(),
});

export const storedSamplingSettings = storedSearchSettings
  .required({ chi: true, chains: true, step: true, samples: true })
  .extend({ optimizer: z.enum(["sr", "sign"]) });

export const storedEvolutionSettings = z.strictObject({
  ...ofEveryRun,
  chi: count,
  update: z.enum(UPDATES),
  cluster: z.int().min(0).optional(),
  tau: z.array(z.number().positive()).min(1).optional(),
  sweeps: count,
  tolerance: z.number().positive().optional(),
});

export type SearchSettings = z.output<typeof storedSearchSettings>;
export type SamplingSettings = z.output<typeof storedSamplingSettings>;
export type EvolutionSettings = z.output<typeof storedEvolutionSettings>;

/** What a search is asked to solve. */
export interface Problem<Settings = SearchSettings> {
  readonly model: Model;
  readonly settings: Settings;
  /** Absent where a run takes its cell and its kind of tensors as they are. */
  readonly scouting?: Scouting;
}

/** The options that a warning may advise, since a run can be resumed with them. */
export const RESUMABLE: readonly string[] = ["chi", "environmentSteps", "solverSteps"];

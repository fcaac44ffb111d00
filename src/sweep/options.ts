/** The options of a sweep: those of a search, an evolution, a thermal run or a quench, with lists where they have single values. */

import * as z from "zod";
import { quenchOptions, thermalOptions } from "../commands/curve-options.ts";
import { numberList } from "../commands/number-list.ts";
import { effort, onCubic, otherLattice } from "../commands/option-groups.ts";
import { evolveOptions, observableOptions, searchOptions, spectrumOptions } from "../commands/options.ts";
import { InputError } from "../errors.ts";
import { TRUNCATIONS } from "../evolve/growing/step.ts";
import { CUBIC_UPDATES } from "../jobs/cubic/evolution.ts";
import { choice } from "../validate.ts";

const search = searchOptions.shape;
const evolution = evolveOptions.shape;

/** What may differ from one call to the next, since no result depends on it. */
export const invocationOptions = searchOptions.pick({
  timeLimit: true,
  saveEvery: true,
  backend: true,
  threads: true,
  device: true,
});

/** The sweep itself gives these to each run. */
const OF_EACH_RUN = {
  D: true,
  out: true,
  force: true,
  timeLimit: true,
  saveEvery: true,
  backend: true,
  threads: true,
  device: true,
} as const;

const ofGroundStates = {
  chain: z.string().optional().describe("start each point from the one before it along this parameter"),
  chainOnly: z
    .boolean()
    .optional()
    .describe("with --chain: do not compare each point with a fresh start, which saves that search"),
  operator: observableOptions.shape.operator,
};

/** What all points of a folder share. */
export const sharedThermalOptions = thermalOptions.omit({ ...OF_EACH_RUN, seed: true });
export const sharedQuenchOptions = quenchOptions.omit({ ...OF_EACH_RUN, mirror: true });
export const sharedOptions = searchOptions
  .omit({ ...OF_EACH_RUN, lattice: true, mirror: true, seed: true })
  .extend({ ...ofGroundStates, variance: observableOptions.shape.variance });
export const sharedEvolutionOptions = evolveOptions
  .pick({ update: true, tau: true, sweeps: true, tolerance: true, maxIterations: true })
  .extend(evolveOptions.pick({ init: true, complex: true, conserve: true, chi: true }).shape)
  .extend({ ...onCubic, environmentSteps: effort.environmentSteps, ...ofGroundStates });

/** A job script holds these on lines of their own. */
const oneLine = z.string().regex(/^\P{Cc}+$/u, "must be one line of text");

export const slurmOptions = z.strictObject({
  memory: z
    .string()
    .regex(/^[1-9]\d*[MGT]$/, "must be a size such as 800M or 16G")
    .optional()
    .describe("Slurm: memory per task, as in 16G (default: the estimate for the largest χ)"),
  partition: oneLine.optional().describe("Slurm: the partition"),
  sbatch: z
    .array(
      oneLine.regex(/^--[a-z][a-z-]*(=|$)/, "must be one long option of sbatch, as in --account=physics"),
    )
    .readonly()
    .optional()
    .describe("Slurm: a further argument of sbatch, as in --sbatch=--account=physics; repeatable"),
  wait: z.boolean().optional().describe("Slurm: wait until the tasks have ended"),
});

/** Where and how the tasks run. */
const executorOptions = invocationOptions.extend({
  timeLimit: search.timeLimit.describe("stop in time to save; under Slurm, the time per task (default: 1h)"),
  threads: search.threads.describe("threads per task; under Slurm, its CPUs (default there: 1)"),
  executor: choice("executor", ["local", "slurm"]).default("local").describe("local or slurm"),
  jobs: z.int().min(1).optional().describe("tasks that run at once (default: 1; under Slurm, any number)"),
  ...slurmOptions.shape,
});

export type ExecutorOptions = z.output<typeof executorOptions>;

/** Refuses Slurm's options for tasks that run here. */
export function requireExecutor(options: ExecutorOptions): void {
  const keys = Object.keys(slurmOptions.shape) as (keyof typeof slurmOptions.shape)[];
  const stray = options.executor === "local" && keys.find((key) => options[key]);
  if (stray) throw new InputError(`--${stray} needs --executor slurm`);
}

const sweepOptions = z.strictObject({
  out: z.string().min(1).describe("the sweep's folder"),
  D: numberList(search.D.unwrap())
    .optional()
    .describe("bond dimensions, as in 2,3 (default: 2, or that of --init or --bond-charges)"),
  seed: numberList(search.seed.unwrap()).default([1]).describe("seeds, as in 1,2 or 1:5"),
  lattice: otherLattice,
  ...sharedOptions.shape,
  ...executorOptions.shape,
});

export const spreadSpectrumOptions = spectrumOptions.extend(executorOptions.shape);

/** The command takes these through -p. */
export const gridOptions = sweepOptions.extend({
  parameters: z.record(z.string(), numberList(z.number())).default({}),
});

const ofEveryGrid = {
  ...gridOptions.pick({ out: true, D: true, lattice: true, parameters: true }).shape,
  ...executorOptions.shape,
};

export const thermalGridOptions = sharedThermalOptions.extend({
  ...ofEveryGrid,
  seed: gridOptions.shape.seed,
});
export const evolutionGridOptions = sharedEvolutionOptions.extend({
  ...ofEveryGrid,
  seed: gridOptions.shape.seed,
});
export const quenchGridOptions = sharedQuenchOptions.extend(ofEveryGrid);

/** The options that no search has, each with the commands that it is from. */
const curveFlags = Object.fromEntries(
  Object.entries<z.ZodType>({ ...sharedThermalOptions.shape, ...sharedQuenchOptions.shape })
    .filter(([key]) => !Object.hasOwn(sweepOptions.shape, key))
    .map(([key, field]) => {
      const kinds = [
        key in sharedThermalOptions.shape && "thermal",
        key in sharedQuenchOptions.shape && "quench",
      ];
      return [key, field.optional().describe(`${kinds.filter(Boolean).join(" and ")}: ${field.description}`)];
    }),
);

export const sweepFlags = sweepOptions.extend({
  ...(curveFlags as Record<never, z.ZodType>),
  ...onCubic,
  update: choice("update", [...new Set([...TRUNCATIONS, ...CUBIC_UPDATES])])
    .optional()
    .describe(
      `thermal and quench: ${thermalOptions.shape.update.description}; on the cubic lattice: simple (default) or superorthogonal`,
    ),
  tau: evolution.tau.describe(`on the cubic lattice: ${evolution.tau.description}`),
  sweeps: evolution.sweeps.describe(`on the cubic lattice: ${evolution.sweeps.description}`),
  tolerance: evolution.tolerance.describe(
    "on the cubic lattice: settled when the state changes more slowly (default: 1e-5)",
  ),
  step: thermalOptions.shape.step.describe(
    `${search.step.description}; thermal and quench: the longest step`,
  ),
  pin: search.pin.describe(`${search.pin.description}; thermal: one that stays`),
  dryRun: z.boolean().optional().describe("Slurm: print the job script, and submit and write nothing"),
});

export const collectOptions = slurmOptions.pick({ wait: true });

export type InvocationOptions = z.output<typeof invocationOptions>;

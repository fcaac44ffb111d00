/** Every option, with its range, default and help line. The library, the flags and run files share them. */

import * as z from "zod";
import { BACKENDS, MAX_THREADS } from "../backend/backend.ts";
import { CONTRACTIONS, ENVIRONMENT_DEFAULTS } from "../environment/environment.ts";
import { cellName, latticeSize } from "../model/definition.ts";
import { METHODS, type MethodName } from "../optimize/directions.ts";
import { SAMPLED_METHODS, type SampledMethodName } from "../sample/steps.ts";
import { isState, type Peps } from "../state/peps.ts";
import { choice } from "../validate.ts";
import { numberList } from "./number-list.ts";

const count = z.int().min(1);

const SECONDS: Record<string, number> = { "": 1, s: 1, m: 60, h: 3600, d: 86400 };

function toSeconds(text: string): number {
  if (/^\d+:\d\d:\d\d$/.test(text)) return text.split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
  if (!/^(\d+(\.\d+)?(?:[smhd]|$))+$/.test(text)) return Number.NaN;
  return [...text.matchAll(/([\d.]+)([smhd]?)/g)].reduce(
    (sum, [, amount, unit]) => sum + Number(amount) * SECONDS[unit],
    0,
  );
}

const DURATION = "must be a time such as 45s, 90m, 2h or 1:30:00";
const duration = z
  .union([z.number(), z.string()], DURATION)
  .transform((time) => (typeof time === "string" ? toSeconds(time) : time))
  .pipe(z.number(DURATION).min(0));

const machine = {
  backend: choice("back end", BACKENDS).optional().describe("native, portable or tensorflow"),
  threads: count
    .max(MAX_THREADS)
    .optional()
    .describe("threads of the native kernel (default: the cores, up to 8)"),
};

const effort = {
  environmentSteps: count.default(ENVIRONMENT_DEFAULTS.maxSteps).describe("most steps per environment"),
  solverSteps: count.default(ENVIRONMENT_DEFAULTS.solverSteps).describe("most GMRES steps per gradient"),
};

export const NAMED_STARTS: readonly string[] = ["auto", "random", "simple-update"];

const stateInMemory = z.custom<Peps>(isState);

const state = {
  D: count.optional().describe("bond dimension (default: 2, or that of --init)"),
  cell: cellName
    .optional()
    .describe("c4v, c3v, 1x1, checkerboard, WxH or rows as in AB/BA (default: the model's)"),
  size: latticeSize.optional().describe("a finite open lattice, as in 4x4, in place of the infinite one"),
  mapped: z
    .boolean()
    .optional()
    .describe("use tensors with four bonds on a triangular, kagome or honeycomb lattice"),
  contraction: choice("contraction", CONTRACTIONS)
    .optional()
    .describe("ctmrg or boundary (default: ctmrg, but boundary on a finite lattice)"),
  init: z
    .union([z.string().min(1), stateInMemory], "must be random, simple-update, a file's path or a state")
    .default("auto")
    .describe("random, simple-update, or a state file, which is enlarged if D is larger"),
  complex: z.boolean().default(false).describe("use complex tensors"),
  parity: z
    .string()
    .regex(/^(even|odd|[01]+)$/, "must be even, odd, or a digit 0 or 1 for each tensor")
    .optional()
    .describe(
      "for fermions: even, odd, or digits for the tensors in turn (default: those of the best product state)",
    ),
  seed: z
    .int()
    .min(0)
    .max(2 ** 31 - 1)
    .default(1)
    .describe("seed of the random numbers"),
};

const steering = {
  density: z
    .number()
    .min(0)
    .optional()
    .describe("tune the chemical potential to this many particles per site"),
  pin: z
    .string()
    .optional()
    .describe('a field in x and y that acts only while the start is evolved, as in "0.2 * (-1)^(x+y) * Sz"'),
};

const SAMPLES = "must be a whole number from 1 to 999999999, or all";

const sampling = {
  sample: z
    .boolean()
    .optional()
    .describe("on a finite lattice, use Monte Carlo at fixed Sz and particle number"),
  samples: z
    .union(
      [
        count,
        z.literal("all"),
        z
          .string()
          .regex(/^[1-9]\d{0,8}$/, SAMPLES)
          .transform(Number),
      ],
      SAMPLES,
    )
    .optional()
    .describe(
      "samples per estimate, or all for an exact sum (default: 1024 or more per iteration, 4096 to measure)",
    ),
  chains: count
    .max(65536)
    .optional()
    .describe("Markov chains, in whole sixteens; a thread takes 16 at a time (default: 64)"),
  particles: z
    .int()
    .min(0)
    .optional()
    .describe("the sampled number of particles (default: half filling, or one a site)"),
  sz: z
    .number()
    .multipleOf(0.5, "must be a whole or half number")
    .optional()
    .describe("the sampled total Sz (default: the least)"),
};

/** Those that mean nothing without `sample`. */
export const SAMPLING_KEYS = ["samples", "chains", "particles", "sz", "step", "periodic"] as const;

const course = {
  maxIterations: z
    .int()
    .min(0)
    .optional()
    .describe("stop after this many iterations, counted across resumes"),
  targetEnergy: z
    .number()
    .optional()
    .describe("stop once the working and the confirmed energy are at or below this"),
  timeLimit: duration.optional().describe("stop in time to save, as in 90m"),
  saveEvery: duration.optional().describe("time between checkpoints (default: 30s)"),
  out: z.string().min(1).optional().describe("the checkpoint file"),
  force: z.boolean().default(false).describe("replace another run's file"),
};

const workingChi = count
  .optional()
  .describe("largest working environment dimension (default: chosen and raised as needed)");

export const searchOptions = z.strictObject({
  ...state,
  ...steering,
  chi: workingChi,
  starts: count
    .optional()
    .describe("short starts to try, keeping the best (default: by D; 1 from a file of that D)"),
  optimizer: choice("optimizer", [
    ...(Object.keys(METHODS) as MethodName[]),
    "sweep",
    ...(Object.keys(SAMPLED_METHODS) as SampledMethodName[]),
  ])
    .optional()
    .describe(
      "lbfgs (default), cg, or sweep, which solves for one tensor at a time; with --sample, sr (default) or sign",
    ),
  ...sampling,
  step: z.number().positive().max(10).optional().describe("the first step of sr or sign"),
  gradientTolerance: z
    .number()
    .min(0)
    .default(1e-7)
    .describe("converged when the gradient's norm is below this"),
  energyTolerance: z
    .number()
    .min(0)
    .optional()
    .describe("converged when ten iterations gain less than this (default: 1e-7, from D=3 on 1e-6)"),
  ...course,
  ...effort,
  ...machine,
});

export const resumeOptions = z.strictObject({
  chi: workingChi,
  samples: sampling.samples,
  ...course,
  environmentSteps: effort.environmentSteps.unwrap().optional().describe("most steps per environment"),
  solverSteps: effort.solverSteps.unwrap().optional().describe("most GMRES steps per gradient"),
  ...machine,
});

export const evolveOptions = z.strictObject({
  update: choice("update", ["simple", "cluster", "full"])
    .default("simple")
    .describe("simple, cluster or full: how much of the lattice a truncation sees"),
  cluster: z
    .int()
    .min(0)
    .max(8)
    .optional()
    .describe("how many sites the cluster reaches beyond a gate (default: 1)"),
  tau: numberList(z.number().positive())
    .optional()
    .describe("the last time step, or all as in 0.1,0.01 (default: 0.01 over the size of the Hamiltonian)"),
  sweeps: count.default(2000).describe("most sweeps with each time step"),
  tolerance: z
    .number()
    .positive()
    .optional()
    .describe("settled when the state changes more slowly (default: 1e-5, but 1e-4 where gates are fitted)"),
  ...state,
  ...steering,
  chi: count.optional().describe("environment dimension (default: 2D², at least 16)"),
  maxIterations: course.maxIterations.describe("stop after this many sweeps"),
  timeLimit: duration.optional().describe("stop sweeping after this time, as in 90m"),
  out: course.out,
  force: course.force,
  environmentSteps: effort.environmentSteps,
  ...machine,
});

export const gradcheckOptions = z.strictObject({
  ...state,
  chi: count.optional().describe("environment dimension (default: 2D², at least 16)"),
  directions: count.default(4).describe("how many random directions to try"),
  tolerance: z.number().positive().default(1e-6).describe("the largest relative error that passes"),
  ...effort,
  ...machine,
});

const texts = z.array(z.string()).readonly().default([]);

/** What to measure besides the usual. */
export const observableOptions = z.strictObject({
  operator: texts.describe('an expression to measure, as in "Sz", or "Sz[0]*Sz[1] @ 0,0 2,1"; repeatable'),
  correlator: texts.describe(
    "an expression in two sites, for --distance and S(q) (default: S·S, or n·n); repeatable",
  ),
  distance: count
    .max(1000)
    .optional()
    .describe("give correlators up to this many steps (default with --correlator: 10)"),
  structureFactor: z.boolean().default(false).describe("give S(q) on a grid of wave vectors"),
  qPoints: count.max(400).default(24).describe("steps of that grid from 0 to 2π"),
  momentum: texts.describe('give S(q) at a wave vector such as "pi,pi"; repeatable'),
  variance: z.boolean().default(false).describe("give the energy variance per site"),
  topology: z
    .boolean()
    .default(false)
    .describe("look for Z2 topological order: entropy and modular matrices"),
});

export const measureOptions = z.strictObject({
  chi: numberList(count)
    .optional()
    .describe(
      "environment dimension, or several as in 16,32,64 (default: a checkpoint's checkChi, else 6D²)",
    ),
  ...observableOptions.shape,
  cell: state.cell,
  size: state.size.describe("cut a finite open lattice, as in 4x4, out of an infinite state"),
  periodic: z.boolean().optional().describe("with --sample and --size: tile a torus instead"),
  mapped: state.mapped,
  contraction: state.contraction,
  ...sampling,
  seed: state.seed.unwrap().optional().describe("seed of the samples (default: 1)"),
  environmentSteps: effort.environmentSteps,
  ...machine,
});

export const extrapolateOptions = z.strictObject({
  chi: numberList(count)
    .optional()
    .describe("environment dimensions for every state (default: three up to its checkChi)"),
  variance: z.boolean().default(false).describe("extrapolate in the energy variance too"),
  environmentSteps: effort.environmentSteps,
  ...machine,
});

/** Where a command's table goes. */
export const tableOptions = z.strictObject({
  out: z.string().min(1).optional().describe("also write the result to a .json, .csv or .arrow file"),
  force: z.boolean().default(false).describe("replace an existing file"),
  csv: z.boolean().default(false).describe("print the result as CSV"),
});

export const exportOptions = z.strictObject({
  out: z.string().min(1).describe("the file to write: .json (peps-torch), .npz or .arrow"),
  cell: state.cell,
  mapped: state.mapped,
  force: z.boolean().default(false).describe("replace an existing file"),
  ...machine,
});

export const runOptions = searchOptions.pick({
  seed: true,
  out: true,
  force: true,
  backend: true,
  threads: true,
});

export const machineOptions = z.strictObject(machine);

export const infoOptions = machineOptions.extend({ cell: state.cell });

/** What a run keeps in its checkpoint: the options, with every choice that was left open made. */
export const settingsSchema = searchOptions
  .omit({ size: true, mapped: true, timeLimit: true, out: true, force: true, backend: true, threads: true })
  .extend({ init: z.string(), mostStarts: count.optional() })
  .required({ D: true, cell: true, contraction: true, starts: true, optimizer: true, energyTolerance: true });

export type Settings = z.output<typeof settingsSchema>;

export const classicalOptions = z.strictObject({
  beta: numberList(z.number().positive().max(50)).describe(
    "inverse temperature, or several as in 0.2:0.4:0.05",
  ),
  potts: z
    .int()
    .min(2)
    .max(16)
    .optional()
    .describe("the Potts model with this many states, in place of the Ising model"),
  field: z.number().min(0).default(0).describe("a field that favours the first state"),
  chi: count.default(24).describe("environment dimension"),
  mapped: state.mapped,
  environmentSteps: count.default(20_000).describe("most steps per environment"),
  ...machine,
});

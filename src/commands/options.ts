/** The options of each command. The library, the flags and run files share them. */
import * as z from "zod";
import { openCell, periodOf } from "../geometry/cell.ts";
import { CORNER_METHODS } from "../jobs/corners/measure.ts";
import { CYLINDER_METHODS } from "../jobs/measurement/cylinder.ts";
import { UPDATES } from "../jobs/settings.ts";
import { METHODS, type MethodName } from "../optimize/directions.ts";
import { SAMPLED_METHODS, type SampledMethodName } from "../sample/steps.ts";
import { choice, readBy } from "../validate.ts";
import { numberList } from "./number-list.ts";
import {
  count,
  cylinder,
  effort,
  limitsAndSaving,
  machine,
  mirror,
  onCubic,
  otherAnsatz,
  otherLattice,
  sampling,
  standardError,
  state,
  steering,
  workingChi,
} from "./option-groups.ts";

export const searchOptions = z.strictObject({
  lattice: otherLattice,
  ...state,
  cylinder,
  ...otherAnsatz,
  mirror,
  ...steering,
  optimizeSpiral: z.boolean().optional().describe("optimise the wave vector of a spiral too, on one tensor"),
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
    .describe(
      "converged when ten iterations gain less than this (default: 1e-7; from D=3 on, 1e-6 for spins and bosons without --conserve)",
    ),
  ...limitsAndSaving,
  ...effort,
  ...machine,
});

export const resumeOptions = z.strictObject({
  chi: workingChi,
  samples: sampling.samples,
  error: standardError,
  beta: numberList(z.number().min(0)).optional().describe("further inverse temperatures for a thermal run"),
  time: numberList(z.number().min(0)).optional().describe("further times for a quench"),
  ...limitsAndSaving,
  environmentSteps: effort.environmentSteps.unwrap().optional().describe("most steps per environment"),
  solverSteps: effort.solverSteps.unwrap().optional().describe("most GMRES steps per gradient"),
  ...machine,
});

export const evolveOptions = z.strictObject({
  update: choice("update", [...UPDATES, "superorthogonal"])
    .default("simple")
    .describe(
      "simple, cluster, full, neighbourhood or fidelity: how much of the lattice a truncation sees; on the cubic lattice, simple or superorthogonal",
    ),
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
  lattice: otherLattice,
  ...state,
  cylinder,
  ...onCubic,
  mirror,
  ...steering,
  chi: count.optional().describe("environment dimension (default: 2D², at least 16)"),
  maxIterations: limitsAndSaving.maxIterations.describe("stop after this many sweeps"),
  timeLimit: limitsAndSaving.timeLimit,
  saveEvery: limitsAndSaving.saveEvery,
  out: limitsAndSaving.out,
  force: limitsAndSaving.force,
  environmentSteps: effort.environmentSteps,
  ...machine,
});

export const gradcheckOptions = z.strictObject({
  ...state,
  cylinder,
  ...otherAnsatz,
  mirror,
  chi: count
    .optional()
    .describe(
      "environment dimension (default: 2D², at least 16; more for a run in --init that has had more)",
    ),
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
  cylinder: z
    .int()
    .min(2)
    .max(100)
    .optional()
    .describe("give the entanglement across a cut around a cylinder of this circumference"),
  cut: z
    .string()
    .regex(/^[xy]=\d{1,4}$/, "must name a column or a row, as in x=0 or y=1")
    .optional()
    .describe(
      "cut that cylinder after this column or row of tensors, as in y=1 (default: x=0); on a finite lattice, give the Rényi entropy across that cut",
    ),
  cylinderMethod: z
    .enum(CYLINDER_METHODS)
    .optional()
    .describe("its exact transfer matrix, or a ring of CTMRG edges (default: exact if it is narrow)"),
});

export const measureOptions = z.strictObject({
  chi: numberList(count)
    .optional()
    .describe(
      "environment dimension, or several as in 16,32,64 (default: a checkpoint's checkChi, else 6D²)",
    ),
  ...observableOptions.shape,
  at: z.number().min(0).optional().describe("the β or time of a thermal run or quench (default: its last)"),
  cell: state.cell,
  conserve: state.conserve,
  mirror,
  size: state.size.describe("cut a finite open lattice, as in 4x4, out of an infinite state"),
  periodic: z.boolean().optional().describe("with --sample and --size: tile a torus instead"),
  mapped: state.mapped,
  ...onCubic,
  ...sampling,
  seed: state.seed.unwrap().optional().describe("seed of the samples (default: 1)"),
  environmentSteps: effort.environmentSteps,
  ...machine,
});

export const spectrumOptions = z.strictObject({
  momentum: texts.describe('a wave vector such as "pi,0"; repeatable'),
  path: z.string().optional().describe("a path through named points of the zone, as in G,X,M,G or G,K,M,G"),
  points: count.max(10_000).optional().describe("how many momenta the path has in all (default: 20)"),
  operator: texts.describe(
    'a one-site operator whose weights to give, as in "Sp"; repeatable (default: Sx, Sy, Sz, n, b and bdag, where the sites have them)',
  ),
  broadening: z.number().positive().optional().describe("give S(q,ω) too, with peaks of this half width"),
  charge: z
    .string()
    .optional()
    .describe(
      "only the modes that add these charges to a symmetric state: Sz or n as in 1,-1, or n:Sz as in 0:1",
    ),
  chi: count.optional().describe("environment dimension (default: 2.5D², at least 12)"),
  cell: state.cell,
  conserve: state.conserve,
  mirror,
  mapped: state.mapped,
  timeLimit: limitsAndSaving.timeLimit,
  saveEvery: limitsAndSaving.saveEvery,
  out: limitsAndSaving.out,
  force: limitsAndSaving.force,
  environmentSteps: effort.environmentSteps,
  solverSteps: effort.solverSteps.describe("most GMRES steps per vector"),
  ...machine,
});

export const extrapolateOptions = z.strictObject({
  chi: numberList(count)
    .optional()
    .describe("environment dimensions for every state (default: three up to its checkChi)"),
  variance: z.boolean().default(false).describe("extrapolate in the energy variance too"),
  ...onCubic,
  contraction: onCubic.contraction.describe(
    "on the cubic lattice: boundary (default up to D=3), single-layer (from D=4), or cluster, which gives no limits",
  ),
  conserve: state.conserve,
  mirror,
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
  conserve: state.conserve,
  mirror,
  mapped: state.mapped,
  force: z.boolean().default(false).describe("replace an existing file"),
  ...machine,
});

export const runOptions = searchOptions
  .pick({ seed: true, out: true, force: true, backend: true, threads: true, device: true })
  .extend({
    timeLimit: limitsAndSaving.timeLimit.describe("stop all stages together in time to save, as in 90m"),
  });

export const machineOptions = z.strictObject(machine);

export const infoOptions = machineOptions.extend({ cell: state.cell, mirror });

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
  coupling: numberList(z.number().min(-100).max(100), { mayRepeat: true })
    .optional()
    .describe("J, negative for an antiferromagnet, or one for each bond as in 1,0.5,0.2 (default: 1)"),
  field: z.number().min(0).default(0).describe("a field that favours the first state"),
  chi: count.default(24).describe("environment dimension"),
  mapped: state.mapped.describe("use the square network, with one tensor for each primitive cell"),
  environmentSteps: count.default(20_000).describe("most steps per environment"),
  ...machine,
});

export const cornersOptions = z.strictObject({
  lattice: otherLattice,
  method: choice("method", CORNER_METHODS)
    .optional()
    .describe(
      "simplified, or on the chain full, which needs no mirror (default: simplified, if the model allows)",
    ),
  chi: z
    .int()
    .min(2)
    .optional()
    .describe("the corners' dimension (default: 16 on the chain, 4 on the square lattice)"),
  D: z.int().min(2).optional().describe("on the square lattice, the bond dimension in space (default: 4)"),
  tau: z
    .number()
    .positive()
    .optional()
    .describe("the time step (default: 0.1 over the model's energy scale)"),
  operator: observableOptions.shape.operator,
  environmentSteps: count.default(20_000).describe("most time steps"),
  ...machine,
});

export const exactOptions = z.strictObject({
  size: readBy((text) => periodOf(openCell(text)).join("x")).describe(
    "the lattice's width and height in primitive cells, as in 4x4",
  ),
  periodic: z.boolean().default(false).describe("join opposite edges into a torus"),
  cylinder,
  lattice: otherLattice.describe("put the model's terms on another lattice, such as chain"),
  levels: z
    .int()
    .min(1)
    .max(1024)
    .default(2)
    .describe("how many of the lowest levels to find at least; 1 skips the gap"),
  operator: observableOptions.shape.operator,
  ...machine,
});

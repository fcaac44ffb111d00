/** The options of `thermal` and `quench`. */
import * as z from "zod";
import { TRUNCATIONS } from "../evolve/growing/step.ts";
import { choice } from "../validate.ts";
import { numberList } from "./number-list.ts";
import { count, effort, limitsAndSaving, machine, sampling, state } from "./option-groups.ts";
import { evolveOptions, observableOptions } from "./options.ts";

const { targetEnergy: _targetEnergy, ...limits } = limitsAndSaving;

const ofEveryCurve = {
  D: count.optional().describe("bond dimension (default: 4, and more for some fermions)"),
  cell: state.cell.describe(
    "checkerboard, WxH or rows as in AB/BA (default: the smallest that the gates need)",
  ),
  size: state.size,
  conserve: state.conserve,
  update: choice("update", TRUNCATIONS)
    .optional()
    .describe("neighbourhood (default), simple or fidelity: how much of the lattice a truncation sees"),
  step: z
    .number()
    .positive()
    .optional()
    .describe("the longest step (default: by the size of the Hamiltonian)"),
  chi: count.optional().describe("environment dimension (default: chosen and raised as needed)"),
  ...observableOptions.pick({ operator: true, correlator: true, distance: true, momentum: true }).shape,
  ...limits,
  maxIterations: limits.maxIterations.describe("stop after this many steps, counted across resumes"),
  environmentSteps: effort.environmentSteps,
  ...machine,
};

export const thermalOptions = z.strictObject({
  beta: numberList(z.number().min(0)).describe("inverse temperatures, as in 0.5,1 or 0.1:2:0.1"),
  method: choice("method", ["evolve", "renormalize"])
    .default("evolve")
    .describe("evolve from infinite temperature, or renormalize imaginary time for each β"),
  pin: z
    .string()
    .optional()
    .describe('a small field that is added to the Hamiltonian to pick an ordered phase, as in "-1e-4 * Z"'),
  sample: sampling.sample.describe(
    "on a finite lattice, evolve by Monte Carlo and stochastic reconfiguration",
  ),
  samples: sampling.samples.describe("samples per step, or all for an exact sum"),
  chains: sampling.chains,
  seed: state.seed,
  ...ofEveryCurve,
});

export const quenchOptions = z.strictObject({
  time: numberList(z.number().min(0)).describe("times, as in 0.1,0.2 or 0:1:0.05"),
  init: state.init.unwrap().optional().describe("a state file to start from"),
  product: z
    .string()
    .optional()
    .describe('start each site in the highest eigenstate of an expression, as in "X" or "(-1)^(x+y) * Sz"'),
  ramp: z
    .array(z.string())
    .readonly()
    .default([])
    .describe('a parameter as a formula in time, as in "h=3*(1-time)"; repeatable'),
  mirror: evolveOptions.shape.mirror,
  ...ofEveryCurve,
});

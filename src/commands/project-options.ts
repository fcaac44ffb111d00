/** The options of `project`. */
import * as z from "zod";
import { count, limitsAndSaving, machine, mirror, sampling, standardError, state } from "./option-groups.ts";
import { observableOptions } from "./options.ts";

const { operator, correlator, distance, momentum } = observableOptions.shape;

export const projectOptions = z.strictObject({
  size: state.size.describe(
    "the lattice for an infinite guide, as in 6x6: cut out of it, or with --periodic tiled",
  ),
  periodic: z.boolean().optional().describe("join opposite edges into a torus"),
  mirror,
  chi: count
    .optional()
    .describe("the dimension of the amplitudes' contraction (default: twice D, at least 4; on a torus 9)"),
  walkers: count
    .max(2 ** 20)
    .optional()
    .describe(
      "walkers, in whole batches of 32; a thread takes a batch at a time (default: 4 for each tensor, at least 128)",
    ),
  error: standardError,
  relaxation: z
    .number()
    .positive()
    .max(1e4)
    .optional()
    .describe(
      "the imaginary time of a block, which must outlast the slowest mode (default: by the lattice's size)",
    ),
  particles: sampling.particles,
  sz: sampling.sz,
  seed: state.seed,
  operator: operator.describe(
    'a diagonal expression to measure by forward walking, as in "Sz[0]*Sz[1]"; repeatable',
  ),
  correlator: correlator.describe(
    "a diagonal expression in two sites, for --distance and --momentum (default: Sz·Sz, or n·n); repeatable",
  ),
  distance,
  momentum: momentum.describe('give S(q) and M² at a wave vector such as "pi,pi"; repeatable'),
  maxIterations: limitsAndSaving.maxIterations.describe(
    "stop after this many blocks, counted across resumes",
  ),
  timeLimit: limitsAndSaving.timeLimit,
  saveEvery: limitsAndSaving.saveEvery,
  out: limitsAndSaving.out,
  force: limitsAndSaving.force,
  ...machine,
});

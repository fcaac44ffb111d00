/** The options that several commands share, each with its range, default and help line. */
import * as z from "zod";
import { BACKENDS, MAX_THREADS } from "../backend/backend.ts";
import { CLUSTER_NAMES } from "../cubic/cluster.ts";
import { CONTRACTIONS } from "../environment/contract-network.ts";
import { ENVIRONMENT_DEFAULTS } from "../environment/environment.ts";
import { CONSERVED } from "../model/conservation.ts";
import { cellOrAuto, latticeName, latticeSize } from "../model/definition.ts";
import { isState, type Peps } from "../state/peps.ts";
import { choice } from "../validate.ts";

export const count = z.int().min(1);

const SECONDS: Record<string, number> = { "": 1, s: 1, m: 60, h: 3600, d: 86400 };

function toSeconds(typed: string): number {
  const text = typed
    .toLowerCase()
    .replace(
      /\s*(?:(s)(?:ec(?:ond)?s?)?|(m)(?:in(?:ute)?s?)?|(h)(?:(?:ou)?rs?)?|(d)(?:ays?)?)\s*/g,
      "$1$2$3$4",
    );
  // As Slurm has it: hours:minutes:seconds, or days-hours with or without the rest.
  const [, days = 0, hours, minutes = 0, seconds = 0] =
    /^(?:(\d+)-|(?=\d+:\d\d:))(\d+)(?::(\d\d))?(?::(\d\d))?$/.exec(text) ?? [];
  if (hours)
    return (
      SECONDS.d * Number(days) + SECONDS.h * Number(hours) + SECONDS.m * Number(minutes) + Number(seconds)
    );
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

export const machine = {
  backend: choice("back end", BACKENDS).optional().describe("native, portable or tensorflow"),
  threads: count
    .max(MAX_THREADS)
    .optional()
    .describe("threads of the native kernel (default: the cores, up to 8)"),
  device: z
    .union([z.int().min(0), z.literal("cpu")], "must be the number of a GPU, from 0, or cpu")
    .optional()
    .describe("for tensorflow: the number of a GPU, or cpu (default: 0)"),
};

export const effort = {
  environmentSteps: count.default(ENVIRONMENT_DEFAULTS.maxSteps).describe("most steps per environment"),
  solverSteps: count.default(ENVIRONMENT_DEFAULTS.solverSteps).describe("most GMRES steps per gradient"),
};

export const NAMED_STARTS: readonly string[] = ["auto", "random", "simple-update"];

const stateInMemory = z.custom<Peps>(isState);

/** In any order and case. */
const conserved = z
  .string()
  .transform((text) =>
    text
      .toLowerCase()
      .split(/[\s,]+/)
      .filter(Boolean)
      .sort()
      .join(),
  )
  .pipe(z.enum([...CONSERVED, "none"], "must be sz, n, n,sz or none"));

export const state = {
  D: count.optional().describe("bond dimension (default: 2, or that of --init)"),
  cell: cellOrAuto
    .optional()
    .describe(
      "auto, c4v, c3v, 1x1, checkerboard, WxH or rows as in AB/BA (default: a file's own, else auto)",
    ),
  size: latticeSize.optional().describe("a finite open lattice, as in 4x4, in place of the infinite one"),
  mapped: z
    .boolean()
    .optional()
    .describe("use tensors with four bonds on a triangular, kagome or honeycomb lattice"),
  contraction: choice("contraction", CONTRACTIONS)
    .optional()
    .describe(`${CONTRACTIONS.join(" or ")} (default: ctmrg, but boundary on a finite lattice)`),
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
  conserve: conserved
    .optional()
    .describe("keep sz, n or n,sz in block-sparse tensors; none releases a state (default: as the state)"),
  bondCharges: z
    .string()
    .min(1)
    .optional()
    .describe("with --conserve, the charges of the bond states, as in 0,1,0,-1 (default: chosen)"),
  seed: z
    .int()
    .min(0)
    .max(2 ** 31 - 1)
    .default(1)
    .describe("seed of the random numbers"),
};

export const cylinder = z
  .boolean()
  .optional()
  .describe("with --size WxH: join the left and right edges, to a cylinder of circumference W");

export const otherAnsatz = {
  ansatz: choice("ansatz", ["peps", "plaquette"])
    .optional()
    .describe("peps (default), or plaquette: a renormalised state on a torus, which is contracted exactly"),
  periodic: z.boolean().optional().describe("with --ansatz plaquette: --size is that of a torus, as in 8x8"),
};

/** The options that `evolve` and `measure` have for the cubic lattice. */
export const onCubic = {
  contraction: choice("contraction", [...CONTRACTIONS, "cluster", "single-layer"])
    .optional()
    .describe(
      "ctmrg or boundary (default: ctmrg, but boundary on a finite lattice); on the cubic lattice, cluster, boundary or single-layer",
    ),
  clusterSize: choice("cluster", CLUSTER_NAMES)
    .optional()
    .describe("on the cubic lattice: 1x1x2, 2x2x2 (default) or 3x3x4"),
  boundaryDimension: count
    .optional()
    .describe("on the cubic lattice: the bond dimension of the boundary iPEPS (default: twice D)"),
};

export const otherLattice = latticeName
  .optional()
  .describe("put the model's terms on another lattice, such as cubic or chain");

export const mirror = z
  .boolean()
  .optional()
  .describe(
    "reflect an imported state whose third bond runs along [1,-1], as on peps-torch's triangular lattice",
  );

export const steering = {
  density: z
    .number()
    .min(0)
    .optional()
    .describe("particles per site: exact with --conserve n, and else by tuning the chemical potential"),
  pin: z
    .string()
    .optional()
    .describe('a field in x and y that acts only while the start is evolved, as in "0.2 * (-1)^(x+y) * Sz"'),
};

const SAMPLES = "must be a whole number from 1 to 999999999, or all";

export const sampling = {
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
      "samples per estimate, or all for an exact sum (default: a growing number from 1024 per iteration, 4096 to measure)",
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

export const standardError = z
  .number()
  .positive()
  .optional()
  .describe(
    "the standard error per site at which a projection ends (default: 1e-4 of the model's scale; for a bound, 10% of its gain)",
  );

/** Those that mean nothing without `sample`. */
export const SAMPLING_KEYS = ["samples", "chains", "particles", "sz", "step", "periodic"] as const;

export const limitsAndSaving = {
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

export const workingChi = count
  .optional()
  .describe("largest working environment dimension (default: chosen and raised as needed)");

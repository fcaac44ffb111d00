/** How the sampled optimisers each move the tensors. */
import { gmres } from "../tensor/gmres.ts";
import type { Random } from "../tensor/random.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { accumulate, dot, flatten, plus, times, unflatten, type Vector } from "../tensor/vector.ts";
import type { Derivatives } from "./derivatives.ts";

export interface Situation {
  readonly sites: readonly Tensor[];
  readonly derivatives: Derivatives;
  /** In units of the model's scale. */
  readonly force: Vector;
  readonly step: number;
  /** What the step before returned. */
  readonly direction?: Vector;
  readonly random: Random;
}

export interface SampledMethod {
  readonly firstStep: number;
  move(situation: Situation): { move: Vector; direction?: Vector };
}

const env = (name: string, value: number): number => Number(process.env[name] ?? value);
/** For tensors of norm 1. */
const SHIFT = env("SHIFT", 1e-3);
const MOMENTUM = env("MOM", 0.5);
const SOLVER = { tolerance: env("TOL", 1e-2), maxSteps: env("CG", 60) };
/** The squared distance per site and per unit of the step that one move may take the state. */
const TRUST = env("TRUST", 0.1);

/**
 * Stochastic reconfiguration: (S + ε)·x = force. In the directions that the samples do not see, the last solution lives on
 * (Goldshlager, Abrahamsen and Lin, "A Kaczmarz-inspired approach to accelerate the optimization of neural network wavefunctions").
 */
const sr: SampledMethod = {
  firstStep: 0.1,
  move({ sites, derivatives, force, step, direction: last = times(0, force) }) {
    const guess = times(MOMENTUM, last);
    const shifted = (x: Vector): Vector => accumulate(derivatives.metric(x), SHIFT, x);
    const direction = plus(
      guess,
      1,
      gmres(shifted, plus(force, -1, derivatives.metric(guess)), SOLVER).solution,
    );
    const distance = Math.sqrt(dot(direction, shifted(direction)) / sites.length);
    return { direction, move: times(-step * Math.min(1, Math.sqrt(TRUST) / distance), direction) };
  },
};

/** A random step against the sign of each derivative (Liu, Dong, Han, Guo and He, "Gradient optimization of finite projected entangled pair states"). */
const sign: SampledMethod = {
  firstStep: 0.01,
  move({ sites, force, step, random }) {
    const move = flatten(sites);
    const slopes = unflatten(force, sites);
    for (const [i, { data }] of unflatten(move, sites).entries()) {
      const largest = data.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
      data.set(slopes[i].data.map((slope) => -step * largest * random.uniform() * Math.sign(slope)));
    }
    return { move };
  },
};

export const SAMPLED_METHODS = { sr, sign } as const;
export type SampledMethodName = keyof typeof SAMPLED_METHODS;

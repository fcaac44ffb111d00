/** The figures of Monte Carlo: `npx tsx experiments/sampling.ts [GROUP…]` */

import { parseCell } from "../src/geometry/cell.ts";
import { loadModel, measure, useBackend, valueAndGradient } from "../src/index.ts";
import { Derivatives } from "../src/sample/derivatives.ts";
import { Sampler } from "../src/sample/sampler.ts";
import { randomState } from "../src/state/start.ts";
import { Random } from "../src/tensor/random.ts";
import { flatten, length, plusScaled } from "../src/tensor/vector.ts";
import { projectedEnergy } from "../test/support/projected.ts";
import { between, check, type Found, near, run, runGroups } from "./support/claims.ts";

/** At or below the target, and not below the exact energy by more than its error allows. */
const reaches = (
  { energy, energyWithoutMu = energy, energyError }: Found,
  target: number,
  floor: number,
): void => between(energyWithoutMu, floor - 3 * energyError - 1e-9, target);

/** The targets are from Liu, Dong, Han, Guo and He, and for Hubbard from Liu, Zhai, Peng, Gu and Chan. */
runGroups({
  estimators() {
    useBackend({ threads: 1 });
    const cluster = { model: loadModel("heisenberg"), cell: parseCell("open-4x4"), periodic: false };
    const state = randomState("open-4x4", 2, 2, false, Random.seeded(1), -0.3);
    const sampler = new Sampler(cluster, {});
    const tallies = sampler.draw(state, {
      chi: 4,
      samples: "all",
      chains: [],
      warmUp: 0,
      withDerivatives: true,
    });
    const { gradient } = valueAndGradient(
      (sites) => projectedEnergy(cluster, { ...state, sites }),
      state.sites,
    );
    near(length(plusScaled(flatten(gradient), -2, new Derivatives(state.sites, tallies).force())), 0, 1e-9);

    const truth = sampler.estimate(tallies).energy;
    const scores = Array.from({ length: 50 }, (_, seed) => {
      const { energy, energyError = 0 } = measure(state, {
        model: cluster.model,
        sample: true,
        chi: 4,
        samples: 2048,
        seed,
      });
      return Math.abs(energy - truth) / energyError;
    });
    const [one, two] = [1, 2].map((errors) => scores.filter((score) => score < errors).length);
    check(
      `of 50 seeds, ${one} lie within one error and ${two} within two`,
      one >= 28 && one <= 41 && two >= 44,
    );
  },
  /** Each result is summed exactly afterwards. */
  small() {
    for (const [D, target] of [
      [2, -0.5708],
      [4, -0.57425],
    ]) {
      const { checkpoint } = run(`optimize heisenberg --size 4x4 -D ${D} --sample --max-iterations 100`);
      between(run("measure --samples all", checkpoint).energy, -0.57432544, target);
    }
  },
  large() {
    reaches(run("optimize heisenberg --size 10x10 -D 2 --sample"), -0.6195, -0.628656);
  },
  long() {
    reaches(
      run("optimize heisenberg --size 10x10 -D 4 --sample --samples 2048 --step 0.015 --max-iterations 140"),
      -0.6275,
      -0.628656,
    );
  },
  frustrated() {
    reaches(
      run("optimize j1-j2 -p J2=0.5 --size 4x6 -D 4 --sample --max-iterations 200"),
      -0.4741,
      -0.47437906,
    );
  },
  ladder() {
    for (const [particles, total] of [
      [6, -2.1777935525],
      [4, -4.5808831609],
    ]) {
      const line = `optimize hubbard -p mu=4 --size 2x3 -D 8 --sample --samples all --particles ${particles} --max-iterations 300`;
      reaches(run(line), (0.999 * total) / 6, total / 6);
    }
  },
  hubbard() {
    reaches(run("optimize hubbard --size 4x4 -D 4 --sample"), -0.4205, -0.4255259);
  },
  ring() {
    // Fitting plaquettes at D=4 takes 10 GiB.
    const start = run(
      "evolve ring-exchange --size 4x4 --update cluster --complex --tau 0.1 --max-iterations 30",
    );
    reaches(
      run("optimize ring-exchange -D 4 --sample --samples 512 --max-iterations 20 --init", start.checkpoint),
      start.energy,
      -0.2290470265,
    );
  },
});

/** The first state of a sampled search. */

import { contract } from "../../autodiff/contract.ts";
import { conj } from "../../autodiff/operations.ts";
import { parseCell } from "../../geometry/cell.ts";
import { mean } from "../../measure/energy.ts";
import { siteDensity } from "../../measure/moments.ts";
import { chemicalPotentialOf, withChemicalPotential } from "../../model/chemical.ts";
import { siteCount } from "../../model/cluster.ts";
import { isSymmetryAxis } from "../../model/hamiltonian.ts";
import type { Model } from "../../model/model.ts";
import { Y_AXIS } from "../../model/site-space.ts";
import { tensorTurn } from "../../model/spiral.ts";
import { balanced } from "../../state/gauge.ts";
import { type Peps, withSites } from "../../state/peps.ts";
import { hasUnusedBondStates, normalizedState, withNoise } from "../../state/start.ts";
import { Random } from "../../tensor/random.ts";
import type { Trial } from "../filling.ts";
import type { Problem, SearchSettings } from "../settings.ts";
import { firstMu, freshState, noisyStart, withNextMuTrial } from "../starts.ts";
import { BALANCE, NOISE } from "../tuning.ts";
import { clusterToSample } from "./estimate.ts";
import type { SampledSearch } from "./walk.ts";

/** Order across the z axis gains the most from fixing Sz, and lets the most moves be accepted. So it is turned onto x, if that is a symmetry. */
function turnedOntoX(model: Model, state: Peps): Peps {
  const { space, lattice } = model;
  const [sx, , sz] = space.spin ?? [];
  if (!sx || !isSymmetryAxis(model, Y_AXIS)) return state;
  let cosine = 0;
  let sine = 0;
  for (const site of state.sites) {
    const whole = contract("s u l d r, S u l d r -> s S", site, conj(site));
    for (const b of lattice.basis.keys()) {
      const [x, z] = [sx, sz].map((part) => mean(siteDensity(whole, b, model), part).item());
      cosine = cosine + x * x - z * z;
      sine = sine + 2 * x * z;
    }
  }
  const turn = tensorTurn(model, Y_AXIS, Math.atan2(sine, cosine) / 2);
  return withSites(
    state,
    state.sites.map((site) => contract("s t, t u l d r -> s u l d r", turn, site)),
  );
}

/** The number of particles decides the parities of a start, as a density does. */
const withDensity = ({ model, settings }: Problem): SearchSettings => ({
  ...settings,
  density: settings.particles && settings.particles / siteCount(clusterToSample(model, settings.cell)),
});

/** A state with the shape and the parities of the start, which stands for it until it is made. */
export const sampledPlaceholder = (problem: Problem): Peps =>
  noisyStart(problem.model, withDensity(problem), Random.seeded(problem.settings.seed));

/** The simple update cannot fix the number of particles, so it gets a chemical potential that comes near it. */
const needsMu = ({ model, settings }: Problem): boolean =>
  Boolean(settings.particles && settings.init !== "random" && chemicalPotentialOf(model));

/** Nothing, once the start's chemical potential is known or not needed. */
export const withNextSampledTrial = (problem: Problem, trials: readonly Trial[]): Trial[] | undefined =>
  needsMu(problem) ? withNextMuTrial(problem.model, withDensity(problem), trials) : undefined;

function freshStart(problem: Problem, random: Random, muTrials?: readonly Trial[]): Peps {
  const { model } = problem;
  const settings = withDensity(problem);
  const tuned = needsMu(problem) ? withChemicalPotential(model, firstMu(model, settings, muTrials)) : model;
  return freshState(
    tuned,
    { ...settings, init: settings.init === "random" ? "random" : "simple-update" },
    1,
    random,
  );
}

/** The state that the chains begin with, made from the search's according to its `origin`. */
export function sampledStart({ problem, state, origin, muTrials }: SampledSearch): Peps {
  const { model, settings } = problem;
  const random = Random.seeded(settings.seed);
  const filled = (): Peps =>
    hasUnusedBondStates(state) ? withNoise(state, NOISE.beforeSampling, settings.complex, random) : state;
  const start = normalizedState(origin === "placeholder" ? freshStart(problem, random, muTrials) : filled());
  const turned = settings.sz === 0 && origin !== "sampled" ? turnedOntoX(model, start) : start;
  return normalizedState(
    withSites(turned, balanced(parseCell(turned.cell), turned.sites, BALANCE.tolerance, BALANCE.maxPasses)),
  );
}

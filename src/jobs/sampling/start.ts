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
import { holdsSpins, spinOn, Y_AXIS } from "../../model/site-space.ts";
import { tensorTurn } from "../../model/spiral.ts";
import { balanced } from "../../state/gauge.ts";
import { type Peps, withSites } from "../../state/peps.ts";
import { hasUnusedBondStates, normalizedState, withNoise } from "../../state/start.ts";
import { Random } from "../../tensor/random.ts";
import type { Problem, SearchSettings } from "../settings.ts";
import { firstMu, freshState, noisyStart, withNextMuTrial } from "../starts.ts";
import { BALANCE, NOISE } from "../tuning.ts";
import { descentFrom, furtherDown, stateReached } from "./descent.ts";
import { clusterToSample } from "./estimate.ts";
import type { SampledSearch } from "./walk.ts";

/** Order across the z axis gains the most from fixing Sz, and lets the most moves be accepted. So it is turned onto x, if that is a symmetry. */
export function turnedOntoX(model: Model, state: Peps): Peps {
  if (!holdsSpins(model) || !isSymmetryAxis(model, Y_AXIS)) return state;
  let cosine = 0;
  let sine = 0;
  for (const site of state.sites) {
    const whole = contract("s u l d r, S u l d r -> s S", site, conj(site));
    for (const [b, space] of model.spaces.entries()) {
      const [x, , z] = spinOn(space).map((part) => mean(siteDensity(whole, b, model), part).item());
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

/** Whether the sector is the one that a search without sampling is bound for, or can be held in. */
const isUsualSector = (problem: Problem): boolean =>
  Math.abs(problem.settings.sz ?? 0) <= 0.5 && (problem.settings.particles === undefined || needsMu(problem));

type Stage = Pick<SampledSearch, "state" | "origin" | "descent" | "muTrials">;

/** The state that the chains begin with. */
function ready({ model, settings }: Problem, state: Peps, mayTurn = true): Stage {
  const start = normalizedState(state);
  const turned = settings.sz === 0 && mayTurn ? turnedOntoX(model, start) : start;
  const sites = balanced(parseCell(turned.cell), turned.sites, BALANCE.tolerance, BALANCE.maxPasses);
  return { state: normalizedState(withSites(turned, sites)) };
}

function drawn({ problem, state: placeholder, muTrials = [] }: SampledSearch, random: Random): Stage {
  const { model } = problem;
  const settings = withDensity(problem);
  const moreTrials = needsMu(problem) && withNextMuTrial(model, settings, muTrials);
  if (moreTrials) return { state: placeholder, origin: "placeholder", muTrials: moreTrials };
  const mu = needsMu(problem) ? firstMu(model, settings, muTrials) : undefined;
  const state = freshState(
    mu === undefined ? model : withChemicalPotential(model, mu),
    { ...settings, init: settings.init === "random" ? "random" : "simple-update" },
    1,
    random,
  );
  const descent =
    settings.init === "auto" && isUsualSector(problem) && descentFrom({ model, settings }, state, mu);
  return descent ? { state, origin: "descending", descent } : ready(problem, state);
}

/** The next stage on the way from a search's `origin` to its start. */
export function towardsStart(search: SampledSearch): Stage {
  const { problem, state, origin } = search;
  const { seed, complex } = problem.settings;
  const random = Random.seeded(seed);
  if (origin === "placeholder") return drawn(search, random);
  const descent = search.descent && furtherDown(search.descent);
  if (descent) return { state: stateReached(descent), origin, descent };
  if (hasUnusedBondStates(state))
    return ready(problem, withNoise(state, NOISE.beforeSampling, complex, random), origin !== "sampled");
  // A descent can end in a state that has no weight in the sector.
  const start = origin === "descending" ? withNoise(state, NOISE.weak, complex, random) : state;
  return ready(problem, start, origin !== "sampled");
}

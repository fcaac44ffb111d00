/** Which of its model's symmetries a state has kept, although nothing bound it to. */

import type { EvolveResult } from "../commands/evolve.ts";
import { unlessFailing } from "../errors.ts";
import { trialEnvironment } from "../jobs/scouting/trial-state.ts";
import { conservedBy } from "../jobs/symmetry-advice.ts";
import { GLANCE } from "../jobs/tuning.ts";
import { type OperatorMean, operatorMeans, type SiteMoments, siteMoments } from "../measure/local.ts";
import { physicalStateOf } from "../measure/physical-state.ts";
import { type Conserved, conservesParticles, conservesSpin } from "../model/conservation.ts";
import { isSymmetryAxis } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { pairing, pairingBonds } from "../model/observable.ts";
import { Y_AXIS } from "../model/site-space.ts";
import { onSquareNetwork } from "../state/networks.ts";
import type { Peps } from "../state/peps.ts";

interface Order {
  readonly sites: readonly Pick<SiteMoments, "spin" | "condensate">[];
  readonly pairs: readonly OperatorMean[];
}

/** Spins that are all parallel, or antiparallel between two sublattices, need no look beyond the result's own moments. */
function orderInResult({
  magnetization,
  density,
  uniformMoment,
  staggeredMoment,
}: EvolveResult): Order | undefined {
  if (magnetization === null || density !== undefined) return undefined;
  const spin = [uniformMoment, staggeredMoment].find(
    (moment) => moment && magnetization - Math.hypot(...moment) < GLANCE.collinear,
  );
  return spin && { sites: [{ spin }], pairs: [] };
}

function orderAtAGlance(model: Model, state: Peps): Order {
  const physical = physicalStateOf(model, trialEnvironment(onSquareNetwork(state), GLANCE.chi));
  const pair = pairing(model);
  return {
    sites: siteMoments(physical),
    pairs: pair ? pairingBonds(model, pair).flatMap((bonds) => operatorMeans(physical, pair, bonds)) : [],
  };
}

function breaksSpin(model: Model, { sites }: Order): boolean {
  const spins = sites.flatMap(({ spin }) => (spin ? [spin] : []));
  const lengths = spins.map((spin) => Math.hypot(...spin));
  const length = Math.max(...lengths);
  if (length < GLANCE.faintMoment) return false;
  const longest = spins[lengths.indexOf(length)];
  // If the model is symmetric about a second axis, any direction can be turned onto z.
  const axis = isSymmetryAxis(model, Y_AXIS) ? longest.map((part) => part / length) : [0, 0, 1];
  return spins.some((spin) => {
    const along = spin.reduce((sum, part, i) => sum + part * axis[i], 0);
    return Math.hypot(...spin.map((part, i) => part - along * axis[i])) > GLANCE.faintMoment;
  });
}

const breaksParticles = ({ sites, pairs }: Order): boolean =>
  sites.some(({ condensate = 0 }) => condensate > GLANCE.faintAmplitude) ||
  pairs.some(({ value, imag = 0 }) => Math.hypot(value, imag) > GLANCE.faintAmplitude);

/** The most first. Nothing, if the state cannot be judged at a glance. */
export function keptBy(result: EvolveResult, model: Model): Conserved[] {
  const { state } = result;
  const candidates = conservedBy(model);
  if (candidates.length === 0) return [];
  const seen = orderInResult(result) ?? unlessFailing(() => orderAtAGlance(state.model ?? model, state));
  if (!seen) return [];
  return candidates.filter(
    (conserved) =>
      !(conservesSpin(conserved) && breaksSpin(model, seen)) &&
      !(conservesParticles(conserved) && breaksParticles(seen)),
  );
}

/** Which of its model's symmetries a state has kept, although nothing bound it to. */

import type { EvolveResult } from "../commands/evolve.ts";
import { type Measurement, measure } from "../commands/measure.ts";
import { unlessFailing } from "../errors.ts";
import { conservedBy } from "../jobs/symmetry-advice.ts";
import { type Conserved, conservesParticles, conservesSpin } from "../model/conservation.ts";
import { isSymmetryAxis } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { Y_AXIS } from "../model/site-space.ts";

/** A plain order shows even in so rough an environment, which costs next to nothing beside the run. */
const GLANCE = { chi: 8, environmentSteps: 200 } as const;

/** A search that has not quite converged leaves moments tilted by less than this, and a condensate or pairs of less than that. */
const FAINT = { moment: 0.05, amplitude: 0.01 } as const;

function breaksSpin(model: Model, { sites }: Measurement): boolean {
  const spins = sites.flatMap(({ spin }) => (spin ? [spin] : []));
  const lengths = spins.map((spin) => Math.hypot(...spin));
  const length = Math.max(...lengths);
  if (length < FAINT.moment) return false;
  const longest = spins[lengths.indexOf(length)];
  // If the model is symmetric about a second axis, any direction can be turned onto z.
  const axis = isSymmetryAxis(model, Y_AXIS) ? longest.map((part) => part / length) : [0, 0, 1];
  return spins.some((spin) => {
    const along = spin.reduce((sum, part, i) => sum + part * axis[i], 0);
    return Math.hypot(...spin.map((part, i) => part - along * axis[i])) > FAINT.moment;
  });
}

const breaksParticles = ({ sites, pairing = [] }: Measurement): boolean =>
  sites.some(({ condensate = 0 }) => condensate > FAINT.amplitude) ||
  pairing.some(({ value, imag = 0 }) => Math.hypot(value, imag) > FAINT.amplitude);

/** The most first. Nothing, if the state cannot be judged at a glance. */
export function keptBy({ state }: EvolveResult, model: Model): Conserved[] {
  const candidates = conservedBy(model);
  const seen = candidates.length > 0 && unlessFailing(() => measure(state, GLANCE));
  if (!seen) return [];
  return candidates.filter(
    (conserved) =>
      !(conservesSpin(conserved) && breaksSpin(model, seen)) &&
      !(conservesParticles(conserved) && breaksParticles(seen)),
  );
}

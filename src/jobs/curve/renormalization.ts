/** The method that renormalises imaginary time. Each β has a tree of its own, and one iteration is one pass over its projectors. */

import * as z from "zod";
import { environmentOf, schemeFor, usualContraction } from "../../environment/contract-network.ts";
import { type Environment, LENIENT } from "../../environment/environment.ts";
import { inParts } from "../../environment/scheme.ts";
import { InputError } from "../../errors.ts";
import { cooledBy, innerD, localTree } from "../../evolve/renormalize/start.ts";
import { type Level, rootOf, type ScaledState, type Tree, treeOf } from "../../evolve/renormalize/tree.ts";
import { improvedLevels } from "../../evolve/renormalize/update.ts";
import { parseCell } from "../../geometry/cell.ts";
import { listInRows, numberedRows, runInArchive } from "../../io/checkpoint.ts";
import { densities } from "../../measure/density-matrix.ts";
import { energy } from "../../measure/energy.ts";
import { hasComplexTerms } from "../../model/hamiltonian.ts";
import type { Model } from "../../model/model.ts";
import { holdsElectrons } from "../../model/site-space.ts";
import { bondExtents, type Peps } from "../../state/peps.ts";
import { identityState } from "../../state/purification.ts";
import { hasOdd } from "../../tensor/parity.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { validate } from "../../validate.ts";
import { MEMORY } from "../tuning.ts";
import { type Curve, type CurveMethod, type CurveProblem, stretchOf } from "./curve.ts";
import { thermalPoint } from "./thermodynamics.ts";
import { CURVE, RENORMALIZING } from "./tuning.ts";

const storedNumbers = z.strictObject({
  beta: z.number().min(0),
  logScale: z.number(),
  truncationError: z.number().min(0),
  /** The local means with the starting isometries, and at the last pass. */
  startMeans: z.array(z.number()),
  means: z.array(z.number()),
  /** How far that pass has moved them. */
  change: z.number().min(0),
});

const stored = storedNumbers.extend({
  next: z.strictObject({ depth: z.int().min(1), logScale: z.number() }).optional(),
});

/** What the next pass starts from. */
interface NextPass {
  readonly leaf: ScaledState;
  readonly levels: readonly Level[];
  readonly warmStart: readonly Tensor[];
}

export interface Renormalization extends z.output<typeof storedNumbers> {
  /** The root of the tree that was contracted last. */
  readonly state: Peps;
  /** Nothing, once the passes at this β have ended. */
  readonly next?: NextPass;
}

export const renormalizationFrom = (identity: Peps): Renormalization => ({
  state: identity,
  beta: 0,
  logScale: 0,
  truncationError: 0,
  startMeans: [],
  means: [],
  change: 0,
});

export function usualRenormalizedD(model: Model): number {
  if (holdsElectrons(model)) return RENORMALIZING.D.electrons;
  return hasOdd(model.parities) ? RENORMALIZING.D.spinless : CURVE.D.usual;
}

/** The energy in units of the model's scale, and then the entries of each site's density matrix. */
function localMeans(model: Model, environment: Environment): number[] {
  const densityOf = densities(environment);
  const ofSites = environment.cell.origins.flatMap((origin) => {
    const density = densityOf([origin]);
    return [...density.realParts(), ...density.imagParts()];
  });
  return [energy(model, environment).item() / model.scale, ...ofSites];
}

const distance = (a: readonly number[], b: readonly number[]): number =>
  a.reduce((most, value, i) => Math.max(most, Math.abs(value - b[i])), 0);

/** The error of D is a good part of what the passes mend, so it would be idle to mend the last of that. */
const hasSettled = ({ startMeans, means, change }: Renormalization): boolean =>
  change <= Math.max(RENORMALIZING.settled * distance(means, startMeans), RENORMALIZING.tolerance);

/** The state keeps its charges, which the gradient needs. */
function environmentOfRoot({ settings, chi }: Curve, state: Peps, next?: NextPass): Environment {
  const cell = parseCell(state.cell);
  return environmentOf(usualContraction(cell), state, {
    chi,
    start: next && { scheme: schemeFor(cell).name, warmStart: next.warmStart },
    isForMeans: true,
    tolerance: RENORMALIZING.tolerance,
    maxSteps: settings.environmentSteps,
    ...LENIENT,
  });
}

const nextPassOf = (tree: Tree, environment: Environment): NextPass => ({
  leaf: tree.leaf,
  levels: improvedLevels(tree, environment),
  warmStart: environment.warmStart,
});

function firstPass(curve: Curve): Renormalization {
  const { model, settings } = curve;
  const beta = stretchOf(curve).to;
  const identity = identityState(model, settings.cell, settings.conserve);
  const { tree, truncationError } = localTree(model, identity, { ...settings, beta });
  const root = rootOf(tree);
  const environment = environmentOfRoot(curve, root.state);
  const means = localMeans(model, environment);
  const next = tree.levels.length > 0 ? nextPassOf(tree, environment) : undefined;
  return { ...root, beta, truncationError, startMeans: means, means, change: 0, next };
}

function laterPass(curve: Curve<Renormalization>, next: NextPass): Renormalization {
  const { model, progress, count } = curve;
  const tree = treeOf(next.leaf, next.levels);
  const root = rootOf(tree);
  const environment = environmentOfRoot(curve, root.state, next);
  const means = localMeans(model, environment);
  const after = { ...progress, ...root, means, change: distance(means, progress.means) };
  const hasEnded = hasSettled(after) || count + 1 >= RENORMALIZING.passes;
  return { ...after, next: hasEnded ? undefined : nextPassOf(tree, environment) };
}

const unsettledWarning = ({ change }: Renormalization): string =>
  `The projectors have not settled in ${RENORMALIZING.passes} passes; the last one moved the local means by ${change.toExponential(1)}. Compare the results with those of another -D.`;

/** The largest intermediate of a stack has two physical legs, and half as many bonds again as a tensor. */
function footprint({ model, settings: { cell, D, conserve } }: CurveProblem): number {
  const bonds = Math.max(
    ...bondExtents(cell, innerD(D, conserve !== undefined)).map((extents) => extents.reduce((a, b) => a * b)),
  );
  const sparsity = conserve ? MEMORY.sparsity[conserve] : hasOdd(model.parities) ? MEMORY.sparsity.parity : 1;
  const bytes = hasComplexTerms(model, parseCell(cell)) ? 16 : 8;
  return (bytes * RENORMALIZING.intermediates * model.dimension ** 2 * bonds ** 1.5) / sparsity;
}

export const RENORMALIZATION: CurveMethod<Renormalization> = {
  name: "renormalization",
  axis: "beta",
  stateOf: ({ state }) => state,
  reached: ({ progress }) => progress.beta,
  hasArrived: ({ count, progress }) => count > 0 && !progress.next,
  advance: (curve) => (curve.progress.next ? laterPass(curve, curve.progress.next) : firstPass(curve)),
  footprint,

  measure(curve) {
    const { model, settings, progress, chi } = curve;
    // The projectors hold only for their own leaf, so the neighbouring temperatures are reached by a Trotter step.
    const nearby = (shift: number): Peps => cooledBy(model, progress.state, shift, settings.D).state;
    const point = thermalPoint(curve, { ...progress, nearby }, chi);
    return {
      ...point,
      startEnergy: progress.startMeans[0] * model.scale,
      truncationError: progress.truncationError,
      warnings: hasSettled(progress) ? point.warnings : [unsettledWarning(progress), ...point.warnings],
    };
  },

  store: ({ state: _state, next, ...numbers }) => ({
    tensors: new Map([
      ...numberedRows("projector/", next?.levels.flat() ?? []),
      ...numberedRows("environment/", next?.warmStart ?? []),
    ]),
    states: { "leaf/": next?.leaf.state },
    metadata: { ...numbers, next: next && { depth: next.levels.length, logScale: next.leaf.logScale } },
  }),

  restore(_problem, state, given, archive) {
    const { next, ...numbers } = validate(stored, given);
    if (!next) return { state, ...numbers };
    const halves = listInRows("projector/", archive);
    if (halves.length !== 4 * state.sites.length * next.depth)
      throw new InputError("its projectors do not fit its cell");
    const leaf = { state: runInArchive(archive).stateAt("leaf/"), logScale: next.logScale };
    const warmStart = listInRows("environment/", archive);
    return { state, ...numbers, next: { leaf, levels: inParts(next.depth, halves), warmStart } };
  },
};

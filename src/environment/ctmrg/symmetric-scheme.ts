/** CTMRG for one symmetric site with four bonds or three: one corner and one edge serve all sides. */

import { normalize } from "../../autodiff/operations.ts";
import { boundaryVector, isComplexSite, type Site } from "../../state/site.ts";
import { haveSameStates } from "../../tensor/leg.ts";
import type { Operand } from "../../tensor/network.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { transient } from "../../tensor/transient.ts";
import { memoryOfSteps, type Scheme, type SchemeName } from "../scheme.ts";
import { closedByCorners } from "../strip.ts";
import { implicitSymmetricCtm } from "./symmetric-implicit.ts";
import { HONEYCOMB_MOVE, SQUARE_MOVE, type SymmetricMove } from "./symmetric-move.ts";
import { bondOf, boundaryCtm, type SymmetricCtm, symmetricStep } from "./symmetric-step.ts";
import { BondTruncation } from "./truncation.ts";

interface SymmetricState {
  readonly site: Operand;
  readonly tensors: SymmetricCtm;
  readonly truncation: BondTruncation;
  readonly truncationError: number;
  /** The number of the next step whose residual is measured. */
  readonly nextJudged: number;
}

/** Judging a step costs a good part of one, and the residual seldom falls by more than this factor per step. */
const FASTEST_FALL = 4;
const MOST_UNJUDGED_STEPS = 8;

const stepsAtLeast = (residual: number, tolerance: number): number =>
  Math.min(Math.floor(Math.log(residual / tolerance) / Math.log(FASTEST_FALL)), MOST_UNJUDGED_STEPS);

const unpack = ([spectrum, edge, subspace]: readonly Tensor[]): SymmetricCtm => ({
  spectrum,
  edge,
  subspace,
});

/** A classical site comes with its norm, which the steps do better without. */
export const operandOf = (site: Site): Operand =>
  (site.kind === "classical" ? site.withTensors(site.tensors.map(normalize)) : site).closed();

const symmetricScheme = (
  name: SchemeName,
  move: SymmetricMove,
  takes: Scheme["takes"],
): Scheme<SymmetricState> => ({
  name,
  takes,

  start({ views: [[site]] }, { chi }, warmStart) {
    const warm = warmStart && unpack(warmStart);
    const fits =
      warm && haveSameStates(warm.edge.legs[1], site.bonds[0]) && warm.edge.isComplex === isComplexSite(site);
    const tensors = fits ? warm : boundaryCtm(boundaryVector(site, 0));
    const truncation = new BondTruncation(chi, bondOf(tensors));
    return { site: operandOf(site), tensors, truncation, truncationError: 0, nextJudged: 1 };
  },

  step(state, { chi, tolerance, maxSteps }, count) {
    const { site, truncation } = state;
    const isJudged = count >= state.nextJudged || count === maxSteps;
    const { tensors, residual, truncationError } = transient(() =>
      symmetricStep(move, state.tensors, site, chi, truncation, isJudged),
    );
    const [width, widthBefore] = [tensors, state.tensors].map(({ subspace }) => subspace.legs[2]);
    const hasWidened = [...width.sectors].some(([charge, size]) => size > widthBefore.sizeOf(charge));
    truncation.sharpen(residual / truncationError);
    truncation.watch(residual);
    const wait = truncation.isSharp ? stepsAtLeast(residual, tolerance) : 1;
    return {
      state: { ...state, tensors, truncationError, nextJudged: isJudged ? count + wait : state.nextJudged },
      residual,
      isConverged: residual <= tolerance && !hasWidened,
    };
  },

  pack: ({ tensors: { spectrum, edge, subspace }, truncationError }) => ({
    chi: spectrum.size,
    truncationError,
    warmStart: [spectrum, edge, subspace],
  }),

  environment({ cell, views: [views] }, { warmStart }, { solver }) {
    const { corner, edge } = implicitSymmetricCtm(move, unpack(warmStart), operandOf(views[0]), solver);
    const surroundings = { corners: views.map(() => corner), edges: views.map(() => edge), views };
    return closedByCorners(cell, () => surroundings);
  },

  memory: (_cell, withGradient) => memoryOfSteps(1, withGradient),
});

export const SYMMETRIC_CTMRG: Scheme = symmetricScheme("symmetric CTMRG", SQUARE_MOVE, ({ isC4v }) => isC4v);
export const HONEYCOMB_CTMRG: Scheme = symmetricScheme(
  "honeycomb CTMRG",
  HONEYCOMB_MOVE,
  ({ network }) => network === "honeycomb",
);

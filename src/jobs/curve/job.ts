/** A curve as a job, for any of its methods. One iteration is one step of the method. */

import { usualContraction } from "../../environment/contract-network.ts";
import { parseCell, periodOf } from "../../geometry/cell.ts";
import { during } from "../../interruption.ts";
import { hasComplexTerms } from "../../model/hamiltonian.ts";
import type { Job } from "../../run/job.ts";
import type { Peps } from "../../state/peps.ts";
import { checkChiFor } from "../chi.ts";
import { footprint } from "../footprint.ts";
import { curveCodec } from "./codec.ts";
import { type Curve, type CurveMethod, type CurveProblem, stretchOf } from "./curve.ts";
import { firstChiOf } from "./observe.ts";
import { placeText } from "./points.ts";
import { modelAt } from "./ramp.ts";
import { type CurveSummary, curveSummary } from "./summary.ts";
import { CURVE } from "./tuning.ts";

export interface CurveRow {
  readonly iteration: number;
  /** The β or the time that has been reached. */
  readonly axis: CurveSummary["axis"];
  readonly reached: number;
  readonly truncationError?: number;
  /** Set once a point has been measured. */
  readonly energy?: number;
  readonly energyError?: number;
}

export const newCurve = <Progress>(
  { model, settings }: CurveProblem,
  progress: Progress,
  warnings: readonly string[],
): Curve<Progress> => ({
  model,
  settings,
  progress,
  count: 0,
  iterations: 0,
  chi: firstChiOf(settings),
  points: [],
  kept: [],
  warnings,
});

const entriesOf = (state?: Peps): number => state?.sites.reduce((sum, { size }) => sum + size, 0) ?? 0;

/** The oldest states make room for a new one. */
function withKept(kept: Curve["kept"], state: Peps): Curve["kept"] {
  let room = CURVE.keptEntries - entriesOf(state);
  const earlier = kept.toReversed().map((own) => {
    room -= entriesOf(own);
    return room >= 0 ? own : undefined;
  });
  return [...earlier.toReversed(), state];
}

export function curveFootprint<Progress>(method: CurveMethod<Progress>, curve: Curve<Progress>): number {
  const { model, settings, chi } = curve;
  const cell = parseCell(settings.cell);
  const bonds = cell.isOpen ? periodOf(cell).reduce((sum, side) => sum + Math.min(2, side - 1), 0) : 4;
  const size = {
    ...settings,
    // On a narrow lattice no tensor has four bonds. This D would give it as many entries.
    D: Math.ceil(settings.D ** (bonds / 4)),
    chi: checkChiFor(chi),
    contraction: usualContraction(cell),
    complex: method.axis === "time" || hasComplexTerms(model, cell),
    // A finite lattice is measured without its charges.
    conserve: cell.isOpen ? undefined : settings.conserve,
  };
  return footprint(model, size, false) + (method.footprint?.(curve) ?? 0);
}

export function curveJob<Progress>(
  method: CurveMethod<Progress>,
): Job<Curve<Progress>, CurveRow, CurveSummary> {
  const { name, axis } = method;
  const isDone = ({ points, settings }: Curve): boolean => points.length === settings.targets.length;
  const rowOf = (curve: Curve<Progress>): CurveRow => ({
    iteration: curve.iterations,
    axis,
    reached: method.reached(curve),
    truncationError: method.truncationError?.(curve.progress),
  });

  function withPoint(before: Curve<Progress>): { state: Curve<Progress>; row: CurveRow } {
    const point = method.measure(before);
    const state = {
      ...before,
      count: 0,
      chi: point.chi,
      points: [...before.points, point],
      kept: withKept(before.kept, method.stateOf(before.progress)),
    };
    return { state, row: { ...rowOf(state), energy: point.energy, energyError: point.energyError } };
  }

  function withIteration(before: Curve<Progress>): { state: Curve<Progress>; row: CurveRow } {
    const { count, iterations } = before;
    const state = {
      ...before,
      startEnergy: iterations === 0 ? method.conservedEnergy?.(before) : before.startEnergy,
      progress: method.advance(before),
      count: count + 1,
      iterations: iterations + 1,
    };
    return { state, row: rowOf(state) };
  }

  return {
    name,
    codec: curveCodec(method),
    status: (curve) => ({
      isPreparing: false,
      iterations: curve.iterations,
      ending: isDone(curve) ? "converged" : undefined,
      isChecked: true,
      isCheckNext: !isDone(curve) && method.hasArrived(curve),
      estimate: { chi: curve.chi, bytes: curveFootprint(method, curve) },
    }),
    step: (curve) =>
      method.hasArrived(curve)
        ? during(placeText(axis, stretchOf(curve).to), () => withPoint(curve))
        : during(`step ${curve.iterations + 1}`, () => withIteration(curve)),
    results: (curve, stopReason) => [
      {
        state: { ...method.stateOf(curve.progress), model: modelAt(curve, method.reached(curve)) },
        summary: curveSummary(method, curve, stopReason),
      },
    ],
    reserve: () => 0,
  };
}

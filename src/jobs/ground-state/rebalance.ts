/** Keeps the bonds of a state balanced while it descends. A lopsided basis spoils the truncation, and slows the descent. */
import { adjoint, norm, scale } from "../../autodiff/operations.ts";
import { unlessFailing } from "../../errors.ts";
import { parseCell } from "../../geometry/cell.ts";
import type { Descent } from "../../optimize/descend.ts";
import { bondNumbers, standsBefore } from "../../state/bonds.ts";
import { type Balanced, balancingGauge, betterGauge, inGauge } from "../../state/gauge.ts";
import { bondCount, type Peps } from "../../state/peps.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { transient } from "../../tensor/transient.ts";
import { flatten, length, unflatten, type Vector } from "../../tensor/vector.ts";
import type { Problem } from "../settings.ts";
import { BALANCE } from "../tuning.ts";
import { pointAt, type StatePoint } from "./objective.ts";

/** A finite lattice has no environment to start again, so even a mild imbalance is worth mending. */
function gaugeOfFiniteState({ cell: name, sites }: Peps): Balanced | undefined {
  const cell = parseCell(name);
  const { imbalance } = balancingGauge(cell, sites, Number.POSITIVE_INFINITY, 1);
  return imbalance < BALANCE.lopsided
    ? undefined
    : balancingGauge(cell, sites, BALANCE.tolerance, BALANCE.maxPasses);
}

/** The same descent in a better basis, with its history carried along. Nothing, if the basis is good enough. */
export function rebalanced(
  problem: Problem,
  { point, history }: Descent<StatePoint>,
): Descent<StatePoint> | undefined {
  const { state, chi } = point;
  const cell = parseCell(state.cell);
  const { gauge } = (cell.isOpen ? gaugeOfFiniteState(state) : betterGauge(state)) ?? {};
  if (!gauge) return undefined;
  const sites = inGauge(state.sites, gauge);
  // An environment that fails in the new basis is no reason to leave the old one.
  const moved = unlessFailing(() =>
    pointAt(problem, { ...state, sites }, chi, {
      gradientNorm: length(point.gradient),
      mayBeLocal: point.environment.isLocal,
    }),
  );
  if (!moved) return undefined;
  const norms = sites.map((site) => norm(site).item());
  // A gradient turns by the inverse adjoint, and the inverse stands at the bond's other end.
  const bonds = bondNumbers(cell);
  const count = bondCount(state.cell);
  const isBefore = (end: number): boolean => standsBefore(end % count, count);
  const dual = gauge.map((own, end) =>
    own.size === 1
      ? own
      : adjoint(
          gauge[bonds.findIndex((bond, other) => bond === bonds[end] && isBefore(other) !== isBefore(end))],
        ),
  );
  const carried = (vector: Vector, matrices: readonly Tensor[], exponent: number): Vector =>
    transient(() =>
      flatten(
        inGauge(unflatten(vector, sites), matrices).map((part, i) => scale(part, norms[i] ** exponent)),
      ),
    );
  return {
    point: moved,
    history: history.map(({ move, change }) => ({
      move: carried(move, gauge, -1),
      change: carried(change, dual, 1),
    })),
  };
}

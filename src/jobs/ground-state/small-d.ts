/** Warns when the bond dimension is plainly too small: by a cheap look at the next one. */

import type { Environment } from "../../environment/environment.ts";
import { unlessFailing } from "../../errors.ts";
import { parseCell, squareName } from "../../geometry/cell.ts";
import { during } from "../../interruption.ts";
import { type SiteMoments, siteMoments } from "../../measure/local.ts";
import { observe } from "../../measure/observe.ts";
import { physicalStateOf } from "../../measure/physical-state.ts";
import { type Model, withoutSpiral } from "../../model/model.ts";
import { onSquareNetwork } from "../../state/networks.ts";
import type { Peps } from "../../state/peps.ts";
import { hasRoom } from "../footprint.ts";
import { contenderOn, isNotablyBelow, ordersOf, physicalCellOf } from "../scouting/contenders.ts";
import { trialChi, trialEnvironment, trialState } from "../scouting/trial-state.ts";
import { SCOUTING } from "../scouting/tuning.ts";
import type { Problem } from "../settings.ts";
import { PROBE } from "./tuning.ts";

export const needsProbe = ({ model, settings, scouting }: Problem): boolean =>
  // A run that takes its state as it is, such as a resumed export, is not judged.
  scouting !== undefined &&
  // A metastable state lies above the probe for a reason other than D.
  !settings.followsBranch &&
  model.leastD === undefined &&
  settings.D <= PROBE.largestD &&
  settings.density === undefined &&
  settings.filling === undefined &&
  !parseCell(settings.cell).isOpen;

/** The means over the sites of the lengths of ⟨S⟩ and of ⟨b⟩. */
function orderParameters(model: Model, environment: Environment): number[] {
  const sites = siteMoments(physicalStateOf(model, environment));
  const meanOf = (value: (site: SiteMoments) => number): number =>
    sites.reduce((sum, site) => sum + value(site), 0) / sites.length;
  return [meanOf(({ spin = [] }) => Math.hypot(...spin)), meanOf(({ condensate = 0 }) => condensate)];
}

/** Any state of a larger D bounds what that D can reach, so this errs only by saying nothing. */
export function probeWarnings(problem: Problem, state: Peps, energy: number): string[] {
  const { model, settings } = problem;
  const D = settings.D + 1;
  const tiling = state.cell === "c4v" ? "1x1" : squareName(state.cell);
  const home = physicalCellOf({ model, cell: parseCell(tiling) });
  const own = home ? withoutSpiral(model) : model;
  const cell = home ?? parseCell(tiling);
  const complex = settings.complex || contenderOn(own, cell, false).complex;
  if (!hasRoom(own, { cell: cell.name, D, complex, chi: trialChi(D) })) return [];
  // The probe has no charges, so it may also gain by that.
  const advice = settings.conserve
    ? `so D=${settings.D} is too small, or else the symmetry is wrong for this phase. Try -D ${D}, or --conserve none.`
    : `so D=${settings.D} is too small, and may give the wrong phase. Try -D ${D}.`;
  const found = during(`probing D=${D}`, () =>
    unlessFailing(() => {
      const environment = trialEnvironment(trialState(own, cell, D, complex, PROBE.schedule));
      const { energy: lower, fault } = observe(own, environment);
      if (fault || lower > energy - SCOUTING.notableGain * model.scale) return undefined;
      // What even a product state beats is held back by its cell or its charges, of which other warnings speak.
      if (ordersOf(model).some((order) => isNotablyBelow(model, order, { energy }))) return undefined;
      if (lower < energy - PROBE.plainGain * model.scale)
        return `A quick simple update at D=${D} already reaches ${lower.toFixed(5)}, ${advice}`;
      const before = orderParameters(model, trialEnvironment(onSquareNetwork(state)));
      const hasMelted = orderParameters(own, environment).some(
        (now, i) => before[i] > PROBE.notableOrder && now < PROBE.meltedShare * before[i],
      );
      return hasMelted
        ? `A quick simple update at D=${D} finds a lower state with far less order, ${advice}`
        : undefined;
    }),
  );
  return found ? [found] : [];
}

/** Checks all that can be checked about a point without calculating. */

import { chooseAnsatz, inFrameOfRun } from "../commands/ansatz.ts";
import { askedCell } from "../commands/cell-choice.ts";
import { observableOptions } from "../commands/options.ts";
import { asksForPlaquettes, newPlaquetteSearch, plaquetteFootprint } from "../commands/plaquette.ts";
import { requireSampled, sampledSettings } from "../commands/sampled-settings.ts";
import { plannedScouting } from "../commands/scouting-plan.ts";
import { InputError } from "../errors.ts";
import { parseCell } from "../geometry/cell.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { checkChiFor, firstChi, largestChi } from "../jobs/chi.ts";
import {
  footprint,
  requireRoom,
  requireRoomForVariance,
  type Size,
  varianceFootprint,
} from "../jobs/footprint.ts";
import { requireMeasurable } from "../jobs/measurement/measure.ts";
import { observer } from "../jobs/measurement/observables.ts";
import { possibleChoices } from "../jobs/scouting/scouting.ts";
import { defaultCell } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { UNIFORM } from "../plaquette/state.ts";
import { validate } from "../validate.ts";
import { checkCurve, planOf } from "./curve.ts";
import { checkEvolution, planEvolution } from "./evolution.ts";
import {
  finiteCell,
  hasStartFile,
  isCurve,
  type Manifest,
  type SearchSetup,
  type Setup,
} from "./manifest.ts";
import { bondChargesAt } from "./symmetry.ts";

interface Circumstances {
  readonly setup: Setup;
  /** The state that `init` gave. */
  readonly start?: StateFile;
  /** Under Slurm it is not this machine's memory that counts. */
  readonly runsHere: boolean;
}

function checkSearch(
  named: Model,
  D: number,
  { options }: SearchSetup,
  { start, runsHere }: Circumstances,
): number {
  const { chi, operator, variance } = options;
  const init = start ?? options.init;
  if (asksForPlaquettes(options)) {
    const { state } = newPlaquetteSearch(named, { ...options, D, init, seed: 1 });
    observer(named, UNIFORM, validate(observableOptions, { operator }));
    if (variance) throw new InputError("--variance is not available with the plaquette ansatz");
    return plaquetteFootprint(named, state);
  }
  requireSampled(options);
  const ansatz = chooseAnsatz(named, {
    ...options,
    D,
    init,
    bondCharges: bondChargesAt(options.bondCharges, D),
    ...(options.sample && { conserve: "none" }),
  });
  const model = inFrameOfRun(named, ansatz);
  if (options.sample) sampledSettings(model, ansatz, { ...options, init });
  requireMeasurable(model, ansatz, { variance });
  observer(model, parseCell(ansatz.cell), validate(observableOptions, { operator }));
  const least = chi ?? firstChi({ D });
  const most = largestChi({ D, chi });
  // The variance and a finite lattice are measured without the charges, which may take more than the search with them.
  const isReleased = ansatz.conserve && (variance || parseCell(ansatz.cell).isOpen);
  const toMeasure = (working: number): Size => ({
    ...ansatz,
    ...(isReleased && { conserve: undefined }),
    chi: checkChiFor(working),
    operator,
  });
  if (runsHere) {
    requireRoom(model, { ...ansatz, pin: options.pin, parity: options.parity, chi: least }, true);
    if (isReleased) requireRoom(model, toMeasure(least), false, "lower -D or --chi");
    if (variance) requireRoomForVariance(model, { ...ansatz, chi: checkChiFor(least) });
  }
  // Slurm must be told the memory before any scout has gone out.
  const mayBeScouted = !runsHere && !start && plannedScouting(model, ansatz, options).freedom === "cell";
  const sizes = [ansatz, ...(mayBeScouted ? possibleChoices(model, ansatz) : [])];
  return Math.max(
    ...sizes.map((size) => footprint(model, { ...size, chi: most }, true)),
    footprint(model, toMeasure(most), false),
    variance ? varianceFootprint(model, { ...ansatz, chi: checkChiFor(most) }) : 0,
  );
}

/** Returns the most memory that the point may need. */
export function checkPoint(model: Model, D: number, circumstances: Circumstances): number {
  const { setup, start, runsHere } = circumstances;
  if (setup.command === "evolve")
    return checkEvolution(planEvolution(setup, model, { D, init: start }), runsHere);
  return setup.command
    ? checkCurve(planOf(setup, model, D, start), runsHere)
    : checkSearch(model, D, setup, circumstances);
}

/** The shape of a point's state, in words. */
export function shapeOf(manifest: Manifest, model: Model): string {
  const hasOwnCell =
    manifest.command !== "evolve" &&
    !askedCell(manifest.options) &&
    !finiteCell(manifest) &&
    !hasStartFile(manifest);
  return `${model.dimension} states per tensor${hasOwnCell ? ` on the cell ${defaultCell(model)}` : ""}`;
}

/** A state can pass along a chain only if its shape stays the same. */
export function requireSameShape(manifest: Manifest, before: string, now: string): void {
  if (!isCurve(manifest) && before !== now)
    throw new InputError(
      `--chain: ${manifest.options.chain} changes the state's shape, from ${before} to ${now}`,
    );
}

/** Measures what the branches of a chain are told apart by. */
import type { Signature } from "../analysis/branches.ts";
import type { EvolveResult } from "../commands/evolve.ts";
import { loadState } from "../io/state-file.ts";
import { DESCENT } from "../jobs/ground-state/tuning.ts";
import { storedRun } from "../jobs/stored-run.ts";
import type { SiteMoments } from "../measure/local.ts";
import { buildModel, type Model } from "../model/model.ts";
import { mean } from "./columns.ts";

/** The relative step of the derivative. The state stays the same, so rounding is the only reason not to go lower. */
const NUDGE = 1e-5;

/** A search that did not converge is taken to have this many times the gain of its last iterations still before it. */
const WINDOWS_TO_COME = 3;

/** The model at a slightly larger value of a parameter. */
export function nudged({ name, definition, parameters }: Model, parameter: string): Model {
  const value = parameters[parameter];
  return buildModel(name, definition, { [parameter]: value + NUDGE * Math.max(1, Math.abs(value)) });
}

const SITE_VALUES: Readonly<Record<string, (site: SiteMoments) => number | undefined>> = {
  magnetization: ({ spin }) => spin && Math.hypot(...spin),
  density: ({ density }) => density,
  doubleOccupancy: ({ doubleOccupancy }) => doubleOccupancy,
  condensate: ({ condensate }) => condensate,
};

function momentsOf(sites: readonly SiteMoments[]): Signature["moments"] {
  const entries = Object.entries(SITE_VALUES).flatMap(([name, valueAt]) => {
    const values = sites.map((site) => valueAt(site) ?? Number.NaN);
    const middle = mean(values);
    return [
      [name, middle],
      [`${name}Spread`, Math.sqrt(mean(values.map((value) => (value - middle) ** 2)))],
    ];
  });
  return Object.fromEntries(entries.filter(([, value]) => Number.isFinite(value)));
}

function gainToCome({ stopReason, checkpoint }: EvolveResult): number {
  if (stopReason === "converged" || checkpoint === null) return 0;
  const { records = [] } = storedRun(loadState(checkpoint));
  const energies = records.slice(-DESCENT.window).map(({ workingEnergy }) => workingEnergy);
  return energies.length > 0 ? WINDOWS_TO_COME * (Math.max(...energies) - Math.min(...energies)) : 0;
}

export function signatureOf(
  search: EvolveResult,
  sites: readonly SiteMoments[],
  { scale, slope, isDensityFixed }: { scale: number; slope?: number; isDensityFixed: boolean },
): Signature {
  return {
    energy: isDensityFixed ? (search.energyWithoutMu ?? search.energy) : search.energy,
    error: (search.energyError || 0) + (gainToCome(search) || 0),
    scale,
    slope,
    moments: momentsOf(sites),
  };
}

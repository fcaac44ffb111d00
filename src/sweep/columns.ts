/** The measured columns of a sweep's table. */
import type { SearchResult } from "../commands/optimize.ts";
import { parseCell } from "../geometry/cell.ts";
import type { StateMeasurement } from "../jobs/measurement/measure.ts";
import { periodOfSpiral, usesSpiral } from "../model/spiral.ts";
import { finiteCell, type Manifest, type SearchSetup } from "./manifest.ts";
import type { Standing } from "./standing.ts";

const SPIN_COMPONENTS = ["Sx", "Sy", "Sz"];
const MOMENTS = ["magnetization", ...SPIN_COMPONENTS, "density", "doubleOccupancy", "condensate"];

const UNIFORM_MOMENT = SPIN_COMPONENTS.map((name) => `uniform${name}`);
const STAGGERED_MOMENT = SPIN_COMPONENTS.map((name) => `staggered${name}`);
export const WAVE_VECTOR = ["qx", "qy"];

/** A symmetry of the model may flip their signs from one point to the next. */
export const SIGNED_MOMENTS = [...UNIFORM_MOMENT, ...STAGGERED_MOMENT];

/** The columns that tell how the order lies. They are no measure of its size, so they mark no transition. */
export const PATTERN_COLUMNS = [...SIGNED_MOMENTS, ...WAVE_VECTOR];

export const WHOLE_NUMBERS = ["chi", "checkChi", "iterations", "trusted"];

/** The brackets keep it apart from every other column, since an operator may be plain `Sz`. */
const operatorColumn = (text: string): string => `<${text}>`;

/** The columns whose steepest point may mark a transition. */
export const orderParameterColumns = ({ options }: Manifest): string[] => [
  ...MOMENTS,
  ...new Set(options.operator.map(operatorColumn)),
];

/** Moments that the model's sites do not have are left out. */
export function measuredColumns(manifest: Manifest & SearchSetup, standings: readonly Standing[]): string[] {
  const isMeasured = (name: string): boolean => standings.some(({ values }) => name in values);
  // Spins have these columns even while all their points come from a version that did not measure them.
  const hasSpins = isMeasured("Sx");
  return [
    ...["energy", "energyError", "chi", "checkChi"],
    ...["energyWithoutMu", ...MOMENTS].filter(isMeasured),
    ...(finiteCell(manifest) ? [] : ["correlationLength"]),
    ...(manifest.options.variance ? ["variance"] : []),
    ...new Set(manifest.options.operator.map(operatorColumn)),
    "iterations",
    ...(hasSpins ? SIGNED_MOMENTS : []),
    ...(hasSpins || isMeasured("qx") ? WAVE_VECTOR : []),
  ];
}

export const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

const componentsOf = (names: readonly string[], vector: readonly number[] = []): Record<string, number> =>
  Object.fromEntries(vector.map((value, i) => [names[i], value]));

export function valuesOf(search: SearchResult, measured: StateMeasurement): Record<string, number> {
  const { energy, energyWithoutMu, energyError, chi, checkChi, iterations } = search;
  const {
    magnetization,
    density,
    doubleOccupancy,
    correlationLength,
    variance,
    sites,
    operators = [],
    uniformMoment,
    staggeredMoment,
    waveVector,
  } = measured;
  // A spiral that never closes has no mean over its sites, since only one of them is measured.
  const { model, cell } = search.state;
  const isEndless = model && usesSpiral(model, parseCell(cell)) && !periodOfSpiral(model);
  const components = (isEndless ? [] : SPIN_COMPONENTS).map((name, i) => [
    name,
    mean(sites.map(({ spin }) => Math.abs(spin?.[i] ?? Number.NaN))),
  ]);
  const means = [...new Set(operators.map(({ operator }) => operator))].map((text) => [
    operatorColumn(text),
    mean(operators.filter(({ operator }) => operator === text).map(({ value }) => value)),
  ]);
  const all: Record<string, number> = {
    ...{ energy, energyWithoutMu, energyError, chi, checkChi, magnetization },
    ...Object.fromEntries(components),
    density,
    doubleOccupancy,
    condensate: mean(sites.map(({ condensate = Number.NaN }) => condensate)),
    ...{ correlationLength, variance },
    ...Object.fromEntries(means),
    iterations,
    ...componentsOf(UNIFORM_MOMENT, uniformMoment),
    ...componentsOf(STAGGERED_MOMENT, staggeredMoment),
    ...componentsOf(WAVE_VECTOR, waveVector),
  };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => Number.isFinite(value)));
}

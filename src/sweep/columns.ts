/** The measured columns of a sweep's table. */
import type { EvolveResult } from "../commands/evolve.ts";
import { parseCell } from "../geometry/cell.ts";
import type { StateMeasurement } from "../jobs/measurement/measure.ts";
import { periodOfSpiral, usesSpiral } from "../model/spiral.ts";
import { finiteCell, type GroundStateSetup, type Manifest } from "./manifest.ts";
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

/** On the cubic lattice, the shares of the bonds along each axis. */
export const AXIS_ENERGIES = ["energyAlongX", "energyAlongY", "energyAlongZ"];

export const WHOLE_NUMBERS = [
  "chi",
  "checkChi",
  "boundaryDimension",
  "clusterSites",
  "iterations",
  "trusted",
];

/** The brackets keep it apart from every other column, since an operator may be plain `Sz`. */
const operatorColumn = (text: string): string => `<${text}>`;

/** The columns whose steepest point may mark a transition. */
export const orderParameterColumns = ({ options }: Manifest): string[] => [
  ...MOMENTS,
  ...new Set(options.operator.map(operatorColumn)),
];

/** Those that tell how the energy was found. */
function contractionColumns({ command, options }: GroundStateSetup): string[] {
  if (command !== "evolve") return ["chi", "checkChi"];
  return options.contraction === "cluster" ? ["clusterSites"] : ["chi", "boundaryDimension"];
}

/** Moments that the model's sites do not have are left out. */
export function measuredColumns(
  manifest: Manifest & GroundStateSetup,
  standings: readonly Standing[],
): string[] {
  const isMeasured = (name: string): boolean => standings.some(({ values }) => name in values);
  // Spins have these columns even while all their points come from a version that did not measure them.
  const hasSpins = isMeasured("Sx");
  const isCubic = manifest.command === "evolve";
  const hasLength = !finiteCell(manifest) && manifest.options.contraction !== "cluster";
  return [
    ...["energy", "energyError", ...contractionColumns(manifest)],
    ...(isCubic ? AXIS_ENERGIES : []),
    ...["energyWithoutMu", ...MOMENTS].filter(isMeasured),
    ...(hasLength ? ["correlationLength"] : []),
    ...(!isCubic && manifest.options.variance ? ["variance"] : []),
    ...new Set(manifest.options.operator.map(operatorColumn)),
    "iterations",
    ...(hasSpins ? SIGNED_MOMENTS : []),
    ...((hasSpins && !isCubic) || isMeasured("qx") ? WAVE_VECTOR : []),
  ];
}

export const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

const componentsOf = (names: readonly string[], vector: readonly number[] = []): Record<string, number> =>
  Object.fromEntries(vector.map((value, i) => [names[i], value]));

/** Of a cluster such as 2x2x2. */
export const siteCountOf = (size: string): number =>
  size.split("x").reduce((count, length) => count * Number(length), 1);

export function valuesOf(
  search: EvolveResult,
  measured: Partial<StateMeasurement> & Pick<StateMeasurement, "sites">,
): Record<string, number> {
  const { energy, energyWithoutMu, energyError, chi, checkChi, iterations } = search;
  const { axisEnergies, boundaryDimension, clusters = [] } = search;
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
    boundaryDimension,
    clusterSites: clusters.map(({ size }) => siteCountOf(size)).at(-1),
    ...componentsOf(AXIS_ENERGIES, axisEnergies),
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

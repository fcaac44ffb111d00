/** The limit of infinite D, from several states of one model. */
import type * as z from "zod";
import {
  acrossCubicStates,
  acrossStates,
  type Extrapolation,
  type Measured,
} from "../analysis/extrapolate.ts";
import { at, InputError } from "../errors.ts";
import { NO_PEPS, parseCell, periodOf } from "../geometry/cell.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { NO_BOUND } from "../jobs/cubic/measure.ts";
import { isCubic } from "../model/cubic.ts";
import type { Model } from "../model/model.ts";
import { bondDimension } from "../state/peps.ts";
import { validate } from "../validate.ts";
import { applyMachine } from "./machine.ts";
import { type Measurement, measure, measuringChi, stateToMeasure } from "./measure.ts";
import { extrapolateOptions } from "./options.ts";

export type ExtrapolateOptions = z.input<typeof extrapolateOptions> & {
  /** By default the checkpoints' own. */
  readonly model?: Model | string;
  /** Called with each state's measurement. */
  readonly onState?: (measurement: Measurement) => void;
};

export interface ExtrapolationResult {
  readonly model: string;
  readonly parameters: Readonly<Record<string, number>>;
  /** Only for a finite lattice, as in `open-4x4`, or for the `cubic` one. */
  readonly cell?: string;
  /** Only if all the states conserve the same. */
  readonly conserved?: readonly string[];
  /** Each at its largest χ, but with the correlation length of infinite χ where a scan gives that. */
  readonly states: readonly Measured[];
  readonly extrapolations: readonly Extrapolation[];
  readonly warnings: readonly string[];
}

/** The correlation length converges far more slowly than the rest, and from below. */
function summary({
  D,
  chi,
  energy,
  magnetization,
  variance,
  correlationLength,
  extrapolations = [],
}: Measurement): Measured {
  const limit = extrapolations.find(({ quantity }) => quantity === "1/correlationLength");
  const isSound = limit && limit.error < 0.25 * limit.value && 1 / limit.value > (correlationLength ?? 0);
  return {
    D,
    chi,
    energy,
    magnetization,
    variance,
    correlationLength: isSound ? 1 / limit.value : correlationLength,
  };
}

const physicsOf = ({ definition: { lattice, site, cutoff, operators, parameters, term } }: Model): string =>
  JSON.stringify([lattice, site, cutoff, operators, parameters, term]);

/** The cells of an infinite lattice all approach one limit, but each finite lattice has its own. */
function latticeOf({ cell }: StateFile): string {
  const { isOpen, isCylinder, network } = parseCell(cell);
  if (network === "plaquette") throw new InputError(NO_PEPS);
  const size = periodOf(parseCell(cell)).join("x");
  return isCylinder ? `the cylinder ${size}` : isOpen ? `the finite lattice ${size}` : "the infinite lattice";
}

/** Measures each state, and extrapolates energy and magnetisation across them. */
export function extrapolate(
  sources: readonly (StateFile | string)[],
  { model: chosen, onState, ...rest }: ExtrapolateOptions = {},
): ExtrapolationResult {
  const { mirror, conserve, ...options } = validate(extrapolateOptions, rest);
  applyMachine(options);
  if (!Array.isArray(sources) || sources.length < 2)
    throw new InputError("an extrapolation needs at least two states, of different D");
  const nameOf = (i: number): string => (typeof sources[i] === "string" ? sources[i] : `state ${i + 1}`);
  const files = sources.map((source, i) =>
    typeof source === "string"
      ? stateToMeasure(source, chosen, { mirror, conserve })
      : at(nameOf(i), () => stateToMeasure(source, chosen, { mirror, conserve })),
  );
  const lattices = files.map((file, i) => at(nameOf(i), () => latticeOf(file)));
  const [{ model, cell }] = files;
  const stranger = files.findIndex((file) => physicsOf(file.model) !== physicsOf(model));
  if (stranger >= 0)
    throw new InputError(
      `${nameOf(stranger)} belongs to another model, or other parameters, than ${nameOf(0)}`,
    );
  const elsewhere = lattices.findIndex((lattice) => lattice !== lattices[0]);
  if (elsewhere >= 0)
    throw new InputError(
      `${nameOf(elsewhere)} is a state of ${lattices[elsewhere]}, and ${nameOf(0)} of ${lattices[0]}`,
    );
  if (isCubic(model) && new Set(files.map(bondDimension)).size < files.length)
    throw new InputError("two of the states have the same D, and a fit through both would feign an accuracy");
  const { isOpen } = parseCell(cell);
  if (options.contraction && !isCubic(model))
    throw new InputError("--contraction is for states of the cubic lattice");
  // The scan serves the correlation length, which a finite lattice does not have.
  const shares = isOpen ? [1] : [0.5, 0.75, 1];

  const measuredInPlane = (file: StateFile): Measurement => {
    const chis = (options.chi ?? shares.map((share) => Math.ceil(share * measuringChi(file)))).toSorted(
      (a, b) => a - b,
    );
    const scanned = measure(file, { ...options, chi: chis, variance: false });
    return options.variance
      ? { ...scanned, variance: measure(file, { ...options, chi: chis.at(-1) }).variance }
      : scanned;
  };
  const measurements = files.map((file) => {
    const measurement = isCubic(model) ? measure(file, options) : measuredInPlane(file);
    onState?.(measurement);
    return measurement;
  });
  const states = measurements.map(summary).sort((a, b) => a.D - b.D);
  const [{ conserved }] = measurements;
  const isShared = conserved && measurements.every((own) => `${own.conserved}` === `${conserved}`);
  const worse = states.filter(({ D, energy }) =>
    states.some((other) => other.D < D && other.energy < energy - 1e-7 * model.scale),
  );
  return {
    model: model.name,
    parameters: model.parameters,
    ...((isOpen || isCubic(model)) && { cell }),
    ...(isShared && { conserved }),
    states,
    extrapolations: (isCubic(model) ? acrossCubicStates : acrossStates)(states),
    warnings: [
      ...(measurements[0].clusters
        ? [NO_BOUND, "Clusters give no correlation length, so nothing is extrapolated."]
        : []),
      ...(isCubic(model) && states.some(({ correlationLength }) => correlationLength === 0)
        ? ["A product state has no correlation length, and is left out of the fits."]
        : []),
      ...measurements.flatMap(({ warnings }, i) =>
        warnings.filter((warning) => warning !== NO_BOUND).map((warning) => `${nameOf(i)}: ${warning}`),
      ),
      ...worse.map(
        ({ D }) =>
          `The state at D=${D} lies above one of smaller D, so it is a local minimum that distorts the fits.`,
      ),
    ],
  };
}

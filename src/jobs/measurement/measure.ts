/** The energy and observables of a state, from fresh environments. */

import { type Extrapolation, inChi } from "../../analysis/extrapolate.ts";
import { type Feature, requireSupport } from "../../environment/capabilities.ts";
import { type Contraction, environmentOf, schemeFor } from "../../environment/contract-network.ts";
import {
  accuracyWarnings,
  ENVIRONMENT_DEFAULTS,
  type Environment,
  LENIENT,
  NotConverged,
} from "../../environment/environment.ts";
import { causeIn, unlessFailing } from "../../errors.ts";
import { parseCell } from "../../geometry/cell.ts";
import { during } from "../../interruption.ts";
import type { Moments } from "../../measure/moments.ts";
import { observe } from "../../measure/observe.ts";
import { physicalStateOf } from "../../measure/physical-state.ts";
import { degeneracy, type Spectra, spectra } from "../../measure/transfer.ts";
import { energyVariance } from "../../measure/variance.ts";
import { withoutMu } from "../../model/chemical.ts";
import type { Model } from "../../model/model.ts";
import { unusedParameterWarnings } from "../../model/parameter-use.ts";
import { betterGauge, inBalance, WELL_CONDITIONED } from "../../state/gauge.ts";
import { inCell } from "../../state/in-cell.ts";
import { type Symmetry, symmetryOf } from "../../state/named-charges.ts";
import { bondDimension, type Peps } from "../../state/peps.ts";
import { released } from "../../state/release.ts";
import { hasOdd } from "../../tensor/parity.ts";
import type { Sampling } from "../sampling/estimate.ts";
import { faultWarnings, type OnCubicLattice, subjectOf } from "../summary.ts";
import { planCylinder, requireCylinderNamed } from "./cylinder.ts";
import { type Entanglement, measureEntanglement } from "./entanglement.ts";
import { measureRenyi, planCut } from "./finite-cut.ts";
import { finiteVariance } from "./finite-variance.ts";
import { type ObservableSettings, type Observables, observer } from "./observables.ts";
import { findTopology, type Topology } from "./topology.ts";
import { MEASURING } from "./tuning.ts";

/** What is measured at each χ of a scan. A finite lattice has no spectra. */
export interface ScanPoint extends Moments, Partial<Spectra> {
  readonly chi: number;
  /** Per lattice site. */
  readonly energy: number;
  readonly energyWithoutMu?: number;
  readonly variance?: number;
  /** Its standard error, where it is sampled. */
  readonly varianceError?: number;
  /** The largest corner value left out, relative to the first. Sampling has none. */
  readonly truncationError?: number;
}

/** The values are those at the largest χ. */
export interface StateMeasurement extends ScanPoint, Observables, Symmetry, OnCubicLattice {
  readonly model: string;
  readonly parameters: Readonly<Record<string, number>>;
  readonly cell: string;
  readonly D: number;
  /** Where it is sampled, each mean has a standard error beside it, under its name with `Error` added. */
  readonly sampling?: Sampling;
  readonly energyError?: number;
  /** On a torus. */
  readonly periodic?: boolean;
  /** Null if the state has no virtual Z2 symmetry. */
  readonly topology?: Topology | null;
  /** Across a cut around a cylinder. */
  readonly entanglement?: Entanglement;
  /** Across a cut through a finite lattice: the second Rényi entropy, and how far it moves at a lower χ. */
  readonly renyi2?: number;
  readonly renyi2Error?: number;
  /** With several χ: the values at each, and their limits. */
  readonly scan?: readonly ScanPoint[];
  readonly extrapolations?: readonly Extrapolation[];
  readonly warnings: readonly string[];
}

export interface MeasurementSettings extends ObservableSettings {
  readonly contraction: Contraction;
  /** Rising. */
  readonly chis: readonly number[];
  readonly environmentSteps: number;
  /** Where the user has left χ open: the smaller one at which the state was found. */
  readonly fallbackChi?: number;
}

/** The features of a measurement that not every contraction has. */
const featuresOf = ({
  variance,
  topology,
  cylinder,
  structureFactor,
  momentum,
}: Partial<ObservableSettings>): (Feature | false | undefined)[] => [
  variance && "--variance",
  topology && "--topology",
  cylinder !== undefined && "--cylinder",
  structureFactor && "--structure-factor",
  Boolean(momentum?.length) && "--momentum",
];

/** Refuses what cannot be measured on this lattice, by this contraction, or for these particles. */
export const requireMeasurable = (
  model: Model,
  { cell, contraction }: { readonly cell: string; readonly contraction: Contraction },
  settings: Partial<ObservableSettings>,
): void => {
  requireCylinderNamed({ ...settings, ...(parseCell(cell).isOpen && { cut: undefined }) });
  requireSupport(
    [hasOdd(model.parities) && "fermions", schemeFor(parseCell(cell), contraction).name],
    featuresOf(settings),
  );
};

function spectrumWarnings({ transferSpectrum }: ScanPoint): string[] {
  const count = Math.max(...Object.values(transferSpectrum ?? {}).map(degeneracy));
  return count > 1
    ? [
        `The transfer matrix has ${count} leading eigenvalues, as a topological state or a superposition of ordered ones has. correlationLength comes from the next.`,
      ]
    : [];
}

const varianceWarnings = ({ scale }: Model, { variance = 0, chi }: ScanPoint): string[] =>
  variance < MEASURING.negativeVariance * scale ** 2
    ? [`The variance is negative, so χ=${chi} is too small for it. Raise --chi.`]
    : [];

/** The variance, topological order and the correlators of a finite lattice put operators on the tensors that change their charges. */
export const asMeasured = <State extends Peps>(
  state: State,
  { variance, topology }: Pick<ObservableSettings, "variance" | "topology">,
): State => (variance || topology || parseCell(state.cell).isOpen ? released(state) : state);

/** The environment of an ill-conditioned state may converge only at the χ of its search. Values from there are better than none. */
export function measureState(model: Model, given: Peps, settings: MeasurementSettings): StateMeasurement {
  const { fallbackChi, ...plain } = settings;
  try {
    return measureInBestGauge(model, given, settings);
  } catch (error) {
    if (!(error instanceof NotConverged) || !fallbackChi) throw error;
    const found = unlessFailing(() => measureInBestGauge(model, given, { ...plain, chis: [fallbackChi] }));
    if (!found) throw error;
    const warning = `The values are those at χ=${fallbackChi}, where the state was found, since ${causeIn(error)}. They may owe something to that truncation, so compare a few values of --chi.`;
    return { ...found, warnings: [warning, ...found.warnings] };
  }
}

function measureInBestGauge(model: Model, given: Peps, settings: MeasurementSettings): StateMeasurement {
  const state = asMeasured(given, settings);
  const measured = (own: Peps, leniency?: typeof LENIENT): StateMeasurement =>
    measureInGauge(model, given, own, settings, leniency);
  const better = betterGauge(state, WELL_CONDITIONED.toMeasure);
  if (!better) return measured(state, LENIENT);
  const balanced = inBalance(state, better);
  if (better.condition > WELL_CONDITIONED.toDescend) return measured(balanced, LENIENT);
  // The balanced gauge treats the branches of a cat state alike, so its environment may never settle. A mild imbalance picks one.
  return unlessFailing(() => measured(balanced)) ?? measured(state, LENIENT);
}

/** `state` is the `given` one in the form that is contracted. */
function measureInGauge(
  model: Model,
  given: Peps,
  state: Peps,
  settings: MeasurementSettings,
  leniency?: typeof LENIENT,
): StateMeasurement {
  const { contraction, chis, environmentSteps: maxSteps } = settings;
  const { least, shareOfSteps } = MEASURING.hopelessSteps;
  const hopelessSteps = settings.fallbackChi && Math.max(least, Math.ceil(shareOfSteps * maxSteps));
  const D = bondDimension(state);
  const observeMore = observer(model, parseCell(state.cell), settings);
  // The honeycomb's corners reach no further than one bond, so all that is longer is measured on the square network.
  const wide = state.frame ? inCell(state, "1x1") : state;
  const cylinder = planCylinder(model, wide, settings, chis[chis.length - 1]);
  const finiteCut =
    settings.cut && parseCell(state.cell).isOpen && planCut(state, settings.cut, chis[chis.length - 1]);
  let environment!: Environment;
  let faults: string[] = [];
  const inaccuracies: string[] = [];
  const scan = chis.map((chi): ScanPoint => {
    const options = { chi, maxSteps, hopelessSteps, ...leniency };
    const own = environmentOf(contraction, state, options);
    environment = state.frame ? environmentOf(contraction, wide, options) : own;
    inaccuracies.push(
      ...accuracyWarnings(chi, Math.max(own.residual, environment.residual), ENVIRONMENT_DEFAULTS.tolerance),
    );
    const { fault, ...observed } = during("measuring the energy", () => observe(model, own));
    faults = faultWarnings(fault);
    return {
      chi,
      ...observed,
      ...withoutMu(model, observed),
      ...(settings.variance && {
        variance: during("measuring the variance", () =>
          environment.cell.isOpen
            ? finiteVariance(model, state, environment, chi)
            : energyVariance(model, environment),
        ),
      }),
      truncationError: own.truncationError,
      ...(!environment.cell.isOpen &&
        during("measuring the correlation length", () => spectra(environment, model.lattice))),
    };
  });
  const last = scan[scan.length - 1];
  const { warnings, ...observables } = during("measuring the observables", () =>
    observeMore(physicalStateOf(model, environment)),
  );
  const cut =
    cylinder &&
    during("measuring the entanglement", () =>
      measureEntanglement(wide, cylinder, { environment, maxSteps, transferSpectrum: last.transferSpectrum }),
    );
  const { warnings: ofRenyi = [], ...renyi } = finiteCut ? measureRenyi(state, finiteCut, last.chi) : {};
  return {
    ...subjectOf({ model, settings: { cell: state.cell, D: bondDimension(given) } }),
    ...symmetryOf(given),
    ...last,
    ...observables,
    ...(settings.topology && {
      topology: during("looking for topological order", () => findTopology(model, wide, last.chi, maxSteps)),
    }),
    ...renyi,
    ...(cut && { entanglement: cut.entanglement }),
    ...(scan.length > 1 && { scan, extrapolations: inChi(scan.map((point) => ({ ...point, D }))) }),
    warnings: [
      ...unusedParameterWarnings(model.definition),
      ...faults,
      ...inaccuracies,
      ...spectrumWarnings(last),
      ...varianceWarnings(model, last),
      ...warnings,
      ...(cut?.warnings ?? []),
      ...ofRenyi,
    ],
  };
}

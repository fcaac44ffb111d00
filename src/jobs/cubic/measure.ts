/** The energy and observables of a state of the cubic lattice. */

import { contract } from "../../autodiff/contract.ts";
import { add, onLegs, scale } from "../../autodiff/operations.ts";
import type { BondDensities } from "../../cubic/cluster.ts";
import { rivalOrder } from "../../cubic/other-orders.ts";
import { weighted } from "../../cubic/state.ts";
import { modulo, parseCell } from "../../geometry/cell.ts";
import { bondOf } from "../../geometry/cubic.ts";
import type { LatticeSite } from "../../geometry/lattice.ts";
import { LATTICES } from "../../geometry/lattices.ts";
import { samePosition } from "../../geometry/position.ts";
import { mean } from "../../measure/energy.ts";
import { operatorMeans, siteMoments, termEnergies } from "../../measure/local.ts";
import { moments } from "../../measure/moments.ts";
import type { PhysicalState } from "../../measure/physical-state.ts";
import { withoutMu } from "../../model/chemical.ts";
import type { Model } from "../../model/model.ts";
import { unusedParameterWarnings } from "../../model/parameter-use.ts";
import { actingOn } from "../../model/term.ts";
import { symmetryOf } from "../../state/named-charges.ts";
import { bondDimension, type Peps } from "../../state/peps.ts";
import { plainLeg } from "../../tensor/leg.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import type { StateMeasurement } from "../measurement/measure.ts";
import { namedOperators } from "../measurement/observables.ts";
import { subjectOf } from "../summary.ts";
import { axisEnergies, type ContractedCubic, type CubicContraction, contractCubic } from "./contraction.ts";
import { CUBIC_DOUBTS } from "./tuning.ts";

export interface CubicMeasurementSettings {
  readonly contraction: CubicContraction;
  readonly operator: readonly string[];
}

/** Terms stand at [0, 0, 0] and at [1, 0, 0], one site of each sublattice. */
const SUBLATTICES = parseCell("checkerboard");

/** The mean over the site's six bonds. */
function siteDensity({ dimension }: Model, densities: BondDensities, sublattice: number): Tensor {
  const apart = (pair: Tensor): Tensor => onLegs(pair, Array(4).fill(plainLeg(dimension)));
  const all = [
    ...densities[sublattice].map((pair) => contract("s t S t -> s S", apart(pair))),
    ...densities[1 - sublattice].map((pair) => contract("t s t S -> s S", apart(pair))),
  ];
  return scale(all.reduce(add), 1 / all.length);
}

function physicalStateOf(model: Model, densities: BondDensities): PhysicalState {
  const singles = [0, 1].map((sublattice) => siteDensity(model, densities, sublattice));
  const single: PhysicalState["single"] = ([x, y]) => singles[modulo(x + y, 2)];
  return {
    model,
    cell: SUBLATTICES,
    origins: SUBLATTICES.origins,
    single,
    mean(term) {
      if (term.sites.length === 1) return mean(single(term.sites[0]), term.operator).item();
      const { axis, ends } = bondOf(term.sites);
      return mean(densities[ends[0][0]][axis], actingOn(term, ends, model.parities).operator).item();
    },
    pair() {
      throw new Error("the cubic lattice has no correlators");
    },
  };
}

/** From the view in which the model holds its terms, to [x, y, z]. */
function inSpace<Entry extends { readonly sites: readonly LatticeSite[] }>(entry: Entry): Entry {
  if (entry.sites.length === 1) return entry;
  const { axis, ends } = bondOf(entry.sites.map(([x, y]) => [x, y]));
  const sites = entry.sites.map(([x, y]): LatticeSite => {
    const step = (along: number): number => Number(along === axis && !samePosition([x, y], ends[0]));
    return [ends[0][0] + step(0), step(1), step(2)];
  });
  return { ...entry, sites };
}

function orderWarnings(model: Model): string[] {
  const rival = rivalOrder(model);
  return rival
    ? [
        `This is most likely not the ground state, since two sublattices cannot hold its order. A product state of period ${rival.period.join("x")} has the energy ${rival.energy.toFixed(4)}, and their best has ${rival.ofSublattices.toFixed(4)}. Turning the spins of every other plane by hand may bring the model into a form that they hold.`,
      ]
    : [];
}

export const NO_BOUND =
  "A cluster's energy is no bound on the ground state's. `measure --contraction single-layer` contracts the whole lattice.";

function doubtsAbout({ scale: size }: Model, { convergence, energyError }: ContractedCubic): string[] {
  const {
    isVariational,
    boundaryError = 0,
    chiError = 0,
    boundaryResidual = 0,
    environmentResidual = 0,
  } = convergence;
  if (!isVariational) return [NO_BOUND];
  return [
    ...(energyError > CUBIC_DOUBTS.energy * size
      ? [
          `The energy is only good to ${energyError.toExponential(1)}. Raise ${chiError > boundaryError ? "--chi" : "--boundary-dimension"}.`,
        ]
      : []),
    ...(environmentResidual > CUBIC_DOUBTS.residual
      ? [
          `CTMRG has not settled: it still changes by ${environmentResidual.toExponential(1)} in a step. Change --chi.`,
        ]
      : []),
    ...(boundaryResidual > CUBIC_DOUBTS.residual
      ? [
          `A boundary has not settled: its weights still change by ${boundaryResidual.toExponential(1)} from plane to plane. Change --boundary-dimension.`,
        ]
      : []),
  ];
}

export function measureCubic(
  model: Model,
  state: Peps,
  settings: CubicMeasurementSettings,
): StateMeasurement {
  const operators = namedOperators(model, settings.operator);
  const contracted = contractCubic(model, weighted(state), settings.contraction);
  const { densities, convergence, ...accuracy } = contracted;
  const physical = physicalStateOf(model, densities);
  const shares = axisEnergies(model, densities);
  // Each plane shows both sublattices, as a checkerboard.
  const { waveVector: _inPlane, ...means } = moments(
    { ...model, lattice: LATTICES.square },
    SUBLATTICES,
    ([site]) => physical.single(site),
  );
  const observed = { energy: shares[0] + shares[1] + shares[2], ...means };
  return {
    ...subjectOf({ model, settings: { cell: state.cell, D: bondDimension(state) } }),
    ...symmetryOf(state),
    chi: "chi" in settings.contraction ? settings.contraction.chi : Number.NaN,
    ...observed,
    ...withoutMu(model, observed),
    ...accuracy,
    ...convergence,
    axisEnergies: shares,
    sites: siteMoments(physical),
    terms: termEnergies(physical).map(inSpace),
    ...(operators.length > 0 && {
      operators: operators.flatMap(([text, placed]) => operatorMeans(physical, text, placed).map(inSpace)),
    }),
    warnings: [
      ...unusedParameterWarnings(model.definition),
      ...orderWarnings(model),
      ...doubtsAbout(model, contracted),
    ],
  };
}

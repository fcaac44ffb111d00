/** The entanglement across a cut around an infinite cylinder, with the checks of how far it can be trusted. */

import { ctmrg } from "../../environment/contract-network.ts";
import { type Environment, LENIENT } from "../../environment/environment.ts";
import { unlessFailing } from "../../errors.ts";
import { during } from "../../interruption.ts";
import { edgeRings } from "../../measure/cylinder/edge-ring.ts";
import { exactBoundaries, secondEigenvalue } from "../../measure/cylinder/fixed-point.ts";
import { type SchmidtSpectrum, schmidtSpectrum } from "../../measure/cylinder/schmidt.ts";
import type { Spectra } from "../../measure/transfer.ts";
import { conservesParticles, conservesSpin } from "../../model/conservation.ts";
import { isWhole } from "../../model/spiral.ts";
import { networkOf } from "../../state/network.ts";
import { bondDimension, type Peps } from "../../state/peps.ts";
import { released } from "../../state/release.ts";
import { quantumNumbersOf } from "../../tensor/charge.ts";
import { keptCount } from "../../tensor/factorize.ts";
import { hasCharges } from "../../tensor/leg.ts";
import type { CylinderMethod, CylinderPlan } from "./cylinder.ts";
import {
  chiWarnings,
  degeneracyWarnings,
  narrownessWarnings,
  negativeWarnings,
  paritySectorWarnings,
  twistWarnings,
} from "./cylinder-warnings.ts";
import { CYLINDER } from "./tuning.ts";

/** One eigenvalue of the density matrix of half a cylinder. */
export interface EntanglementLevel {
  readonly weight: number;
  /** −ln weight. */
  readonly energy: number;
  /** In radians per tensor along the lattice vector that goes around the cylinder, above −π/period and up to π/period. */
  readonly momentum: number;
  /** Of the half before the cut, if the state conserves them. Their zero is that of the bonds' charges. */
  readonly sz?: number;
  readonly n?: number;
}

export interface Entanglement {
  readonly circumference: number;
  readonly cut: string;
  readonly method: CylinderMethod;
  /** After how many tensors the state repeats around the cylinder. Momenta count only modulo 2π over that. */
  readonly period: number;
  /** Von Neumann's, with the natural logarithm. */
  readonly entropy: number;
  /** For a ring of edges: how far the entropy moves at a lower χ. Null if that environment did not converge. */
  readonly entropyError?: number | null;
  readonly renyi2: number;
  readonly negativeWeight: number;
  /** The lowest, with rising energies. */
  readonly levels: readonly EntanglementLevel[];
}

/** What the measurement has found on the infinite plane. */
interface Plane extends Partial<Pick<Spectra, "transferSpectrum">> {
  readonly environment: Environment;
  readonly maxSteps: number;
}

interface Found extends Pick<Entanglement, "entropyError"> {
  readonly spectrum: SchmidtSpectrum;
  readonly warnings: readonly string[];
}

const entropyOf = ({ weights }: SchmidtSpectrum): number =>
  weights.reduce((sum, { weight }) => sum - weight * Math.log(weight), 0);

const renyi2Of = ({ weights }: SchmidtSpectrum): number =>
  Math.log(1 / weights.reduce((sum, { weight }) => sum + weight ** 2, 0));

function byTransferMatrix(state: Peps, plan: CylinderPlan): Found {
  const network = networkOf(released(state));
  const boundaries = during("exact transfer matrix", () => exactBoundaries(network, plan));
  return {
    spectrum: schmidtSpectrum(boundaries, plan, network.cell.isC4v),
    warnings: degeneracyWarnings(during("second eigenvalue", () => secondEigenvalue(network, plan))),
  };
}

function byEdges(state: Peps, plan: CylinderPlan, { environment, maxSteps, transferSpectrum }: Plane): Found {
  const spectrumIn = (own: Environment): SchmidtSpectrum =>
    during(`ring of edges at χ=${own.chi}`, () =>
      schmidtSpectrum(edgeRings(own, plan), plan, own.cell.isC4v),
    );
  const spectrum = spectrumIn(environment);
  // There is nothing below χ=1, so that is compared with D². The next few values may be a multiplet, which is dropped whole.
  const chi = Math.floor(CYLINDER.lowerChi * environment.chi) || bondDimension(state) ** 2;
  const other = (): number => entropyOf(spectrumIn(ctmrg(state, { chi, maxSteps, ...LENIENT })));
  const isUntruncated = environment.truncationError <= CYLINDER.leastWeight;
  const entropyError = isUntruncated
    ? 0
    : (unlessFailing(() => Math.abs(other() - entropyOf(spectrum))) ?? null);
  return {
    spectrum,
    entropyError,
    warnings: [
      ...chiWarnings(entropyError, environment.chi, chi),
      ...narrownessWarnings(plan, transferSpectrum?.[plan.axis === 0 ? "y" : "x"]),
    ],
  };
}

/** The physical spins repeat only together with the spiral. One that does not close leaves just the tensors' own period. */
function physicalPeriod({ bonds, period, pitch }: CylinderPlan): number {
  const multiples = Array.from({ length: bonds.length / period }, (_, i) => (i + 1) * period);
  return multiples.find((shift) => isWhole(shift * pitch) && bonds.length % shift === 0) ?? period;
}

function levelsOf({ weights }: SchmidtSpectrum, plan: CylinderPlan, state: Peps): EntanglementLevel[] {
  const { bonds } = plan;
  const conserved = hasCharges(bonds) ? state.charges?.conserved : undefined;
  const shifts = bonds.length / physicalPeriod(plan);
  // After a row, the bonds of the cut are listed against x.
  const direction = plan.axis === 0 ? 1 : -1;
  const centred = (wave: number): number => wave - shifts * Math.ceil(wave / shifts - 0.5);
  const count = keptCount(
    weights.map(({ weight }) => weight),
    { keep: CYLINDER.mostLevels, cutoff: CYLINDER.leastWeight },
  );
  return weights.slice(0, count).map(({ weight, wave, charge }) => ({
    weight,
    energy: Math.log(1 / weight),
    momentum: (2 * Math.PI * centred(direction * wave)) / bonds.length,
    ...(conservesSpin(conserved) && { sz: quantumNumbersOf(charge).twiceSz / 2 }),
    ...(conservesParticles(conserved) && { n: quantumNumbersOf(charge).n }),
  }));
}

export function measureEntanglement(
  state: Peps,
  plan: CylinderPlan,
  plane: Plane,
): { entanglement: Entanglement; warnings: string[] } {
  const { bonds, cut, method } = plan;
  const { spectrum, warnings, ...error } =
    method === "exact" ? byTransferMatrix(state, plan) : byEdges(state, plan, plane);
  return {
    entanglement: {
      circumference: bonds.length,
      cut,
      method,
      period: physicalPeriod(plan),
      entropy: entropyOf(spectrum),
      ...error,
      renyi2: renyi2Of(spectrum),
      negativeWeight: spectrum.negativeWeight,
      levels: levelsOf(spectrum, plan, state),
    },
    warnings: [
      ...warnings,
      ...negativeWarnings(spectrum.negativeWeight),
      ...paritySectorWarnings(state, plan),
      ...twistWarnings(plan),
    ],
  };
}

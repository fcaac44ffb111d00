/** The steps of a calculation of excitations. Each takes one batch of vectors, or solves one sector. */

import { slice } from "../../autodiff/operations.ts";
import { evenCharges, rowsOf, type Sector } from "../../excitations/basis.ts";
import { cellHolding, lowestAdmixture, type Mode } from "../../excitations/instability.ts";
import { countOf, type Images, overlaps, squaresOf, withNextImages } from "../../excitations/matrices.ts";
import { modesOf } from "../../excitations/modes.ts";
import { operatorRow, sectorsAt, siteOperator } from "../../excitations/operators.ts";
import { Response } from "../../excitations/response.ts";
import { INSTABILITY, RESPONSE_TOLERANCE } from "../../excitations/tuning.ts";
import { ketsOf, vacuumOf } from "../../excitations/vacuum.ts";
import type { Coordinates } from "../../geometry/lattice.ts";
import { momentumText } from "../../geometry/zone.ts";
import { during } from "../../interruption.ts";
import { realIfPossible } from "../../model/values.ts";
import type { Peps } from "../../state/peps.ts";
import type { Charge } from "../../tensor/charge.ts";
import { type Tensor, tensor } from "../../tensor/tensor.ts";
import { mostUnstable, type SectorModes, type SpectrumRun, type UnderWay } from "./run.ts";

/** A state's tapes serve all its momenta. They follow from the state alone, so no checkpoint holds them. */
const responses = new WeakMap<Peps, Map<number, Response>>();

function responseAt({ model, state, settings }: SpectrumRun, chi: number): Response {
  const known = responses.get(state) ?? new Map<number, Response>();
  const solver = { tolerance: RESPONSE_TOLERANCE, maxSteps: settings.solverSteps };
  const response =
    known.get(chi) ?? new Response(vacuumOf(model, state, chi, settings.environmentSteps), solver);
  responses.set(state, known.set(chi, response));
  return response;
}

function momentumAt({ settings }: SpectrumRun, index: number): Coordinates {
  const { qx, qy } = settings.momenta[index];
  return [qx, qy];
}

/** They do not depend on which weights are asked for, so the energies do not either. */
const sectorsOf = (run: SpectrumRun, index: number): Sector[] =>
  sectorsAt(run.model, ketsOf(run.state), momentumAt(run, index), run.settings.charges);

/** The charges that a mode could have, but that the run leaves out. They are the same at every momentum. */
export function unsearchedCharges(run: SpectrumRun): Charge[] {
  if (!run.state.charges) return [];
  const searched = new Set(sectorsOf(run, 0).map(({ charge }) => charge));
  return evenCharges(ketsOf(run.state)).filter((charge) => !searched.has(charge));
}

function solved(
  run: SpectrumRun,
  index: number,
  sector: Sector,
  rows: Tensor,
  images: Images,
): SectorModes[] {
  const { model, state, settings } = run;
  const modes = modesOf(sector, rows, images, () => responseAt(run, settings.checkChi));
  if (!modes) return [];
  const { energies, errors, vectors, normImages, cut, checkedEnergy } = modes;
  const weights = settings.operator.map((text) => {
    const row = operatorRow(model, ketsOf(state), siteOperator(text, model), momentumAt(run, index), sector);
    return row ? squaresOf(overlaps(row, normImages))[0] : energies.map(() => 0);
  });
  // The change with χ must be small beside the depth, or a still larger χ might undo it.
  const depth = -Math.max(energies[0], checkedEnergy) - Math.abs(checkedEnergy - energies[0]);
  const lowest = slice(vectors, 0, 0, 1);
  const unstable = depth > INSTABILITY.leastDepth * model.scale && {
    unstable: { real: [...lowest.realParts()], imag: [...lowest.imagParts()] },
  };
  return [{ k: [...sector.k], charge: sector.charge, energies, errors, weights, cut, ...unstable }];
}

function advanced(run: SpectrumRun, underWay: UnderWay, sector: Sector): UnderWay {
  const { index, sectorsDone, found, images } = underWay;
  const rows = underWay.rows ?? rowsOf(ketsOf(run.state), sector);
  if (rows && countOf(images) < rows.shape[0]) {
    return during(`vector ${countOf(images) + 1} of ${rows.shape[0]}`, () => ({
      ...underWay,
      rows,
      images: withNextImages(responseAt(run, run.settings.chi), sector, rows, images),
    }));
  }
  const own = rows && images ? solved(run, index, sector, rows, images) : [];
  return { index, sectorsDone: sectorsDone + 1, found: [...found, ...own] };
}

/** A closed path meets its first momentum again. */
export const isSameMomentum = ({ settings: { momenta } }: SpectrumRun, a: number, b: number): boolean =>
  momenta[a].qx === momenta[b].qx && momenta[a].qy === momenta[b].qy;

export const withModes = (run: SpectrumRun, index: number, found: readonly SectorModes[]): SpectrumRun => ({
  ...run,
  modes: run.modes.map((own, other) => own ?? (isSameMomentum(run, index, other) ? found : null)),
  underWay: run.underWay && isSameMomentum(run, index, run.underWay.index) ? undefined : run.underWay,
});

/** One step on the momentum in hand, or else on the first that is not done. */
export function withNextStep(run: SpectrumRun): { run: SpectrumRun; index: number } {
  const before = run.underWay ?? { index: run.modes.indexOf(null), sectorsDone: 0, found: [] };
  const { index, sectorsDone } = before;
  const sectors = sectorsOf(run, index);
  const place = `momentum ${momentumText(run.settings.momenta[index])}, sector ${sectorsDone + 1} of ${sectors.length}`;
  const underWay =
    sectorsDone < sectors.length ? during(place, () => advanced(run, before, sectors[sectorsDone])) : before;
  return {
    run: underWay.sectorsDone < sectors.length ? { ...run, underWay } : withModes(run, index, underWay.found),
    index,
  };
}

export const modeOf = ({ k, charge, unstable: { real, imag } }: Required<SectorModes>): Mode => ({
  k,
  charge,
  vector: realIfPossible(tensor([1, real.length], real, imag)),
});

/** Whether a start along an unstable mode can be made, and has not been. */
export function needsAdmixture(run: SpectrumRun): boolean {
  const worst = mostUnstable(run);
  return Boolean(worst && !run.admixture && !run.isShare && cellHolding(run.model, run.state, worst));
}

export function withAdmixture(run: SpectrumRun): SpectrumRun {
  const mode = modeOf(mostUnstable(run) as Required<SectorModes>);
  const admixture = during("making a start along the unstable mode", () =>
    lowestAdmixture(run.model, run.state, mode, run.settings.chi),
  );
  return { ...run, admixture };
}

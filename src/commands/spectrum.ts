/** The `spectrum` command in one process: it turns options into a calculation of excitations, and hands that to the driver. */

import type * as z from "zod";
import { advised, at, InputError, quote } from "../errors.ts";
import { withWave } from "../excitations/instability.ts";
import { siteOperator, usualOperators } from "../excitations/operators.ts";
import { withoutPointGroup } from "../excitations/vacuum.ts";
import { parseCell } from "../geometry/cell.ts";
import { type Momentum, pathThrough } from "../geometry/zone.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { spectrumFootprint } from "../jobs/footprint.ts";
import { EXCITATIONS, type MomentumRow } from "../jobs/spectrum/job.ts";
import { mostUnstable, type SpectrumRun } from "../jobs/spectrum/run.ts";
import { modeOf } from "../jobs/spectrum/steps.ts";
import type { Instability, SpectrumSummary } from "../jobs/spectrum/summary.ts";
import { SPECTRUM } from "../jobs/spectrum/tuning.ts";
import { requireMemory } from "../memory.ts";
import { conserves, conservesOn } from "../model/conservation.ts";
import { termsOn } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { momentum } from "../model/observable.ts";
import { unusedParameterWarnings } from "../model/parameter-use.ts";
import { type Invocation, type RunResult, runJob } from "../run/driver.ts";
import { withFoundCharges } from "../state/find-charges.ts";
import { readCharges } from "../state/named-charges.ts";
import { bondDimension, type Peps, physicalChargesOn, requirePure } from "../state/peps.ts";
import { type Charge, parityOfCharge } from "../tensor/charge.ts";
import { stateToMeasure, stateWarnings } from "./measure.ts";
import { spectrumOptions } from "./options.ts";
import { removeShares, sharesFolder } from "./spectrum-shares.ts";
import { saveStart } from "./spectrum-start.ts";

type Options = z.output<typeof spectrumOptions>;

export interface SpectrumResult extends RunResult<SpectrumSummary> {
  readonly instability?: Instability & {
    /** The state with the wave frozen in, as a start for `optimize`. */
    readonly start?: StateFile;
    /** Where that was written, beside the checkpoint. */
    readonly startFile?: string;
  };
}

function momentaOf(model: Model, { momentum: texts, path, points }: Options): Momentum[] {
  if (path !== undefined && texts.length > 0) throw new InputError("give --momentum or --path, not both");
  if (path !== undefined)
    return at("--path", () => pathThrough(model.lattice, path, points ?? SPECTRUM.pathPoints));
  if (points !== undefined) throw new InputError("--points goes with --path");
  if (texts.length === 0) throw new InputError("say which momenta: --momentum pi,0, or --path G,X,M,G");
  return texts.map((text) => {
    const [qx, qy] = at(`--momentum ${quote(text)}`, () => momentum(text));
    return { qx, qy };
  });
}

function requireSquareNetwork({ cell }: Peps): void {
  const { isOpen, network } = parseCell(cell);
  if (isOpen)
    throw new InputError("a finite lattice has no momenta; `exact` gives the levels of a small one");
  if (network === "triangular")
    throw new InputError(
      "excitations need the square network; add --mapped, which squares the bond dimension",
    );
}

/** Sector by sector, the same modes cost several times less. */
function withHiddenCharges(model: Model, state: Peps, { conserve, charge }: Options): Peps {
  const pays = bondDimension(state) >= SPECTRUM.leastDForCharges || charge !== undefined;
  if (!pays || state.charges || conserve) return state;
  const [found = state] = (["n,sz", "sz", "n"] as const)
    .filter(
      (conserved) => conserves(model, conserved) && conservesOn(model, parseCell(state.cell), conserved),
    )
    .flatMap(
      (conserved) =>
        withFoundCharges(state, conserved, physicalChargesOn(model, state.cell, conserved)) ?? [],
    );
  return found;
}

function chargesOf(model: Model, { charges }: Peps, text: string): Charge[] {
  if (!charges) throw new InputError("this state conserves nothing, so its modes have no charges");
  const asked = [...new Set(readCharges(text, charges.conserved, model))];
  if (asked.some(parityOfCharge))
    throw new InputError("a mode cannot add a single fermion, since that needs a string of signs");
  return asked;
}

function usualChiFor(D: number): number {
  const { perDSquared, least, multiple } = SPECTRUM.chi;
  return Math.max(least, multiple * Math.ceil((perDSquared * D * D) / multiple));
}

/** Checks the options against the state, and makes the choices that they leave open. */
export function newSpectrumRun(
  source: StateFile | string,
  chosen: Model | string | undefined,
  options: Options,
): SpectrumRun {
  const given = stateToMeasure(source, chosen, options);
  const { model } = given;
  requireSquareNetwork(given);
  requirePure(given, "spectrum");
  termsOn(model, parseCell(given.cell));
  const momenta = momentaOf(model, options);
  const operator = options.operator.length > 0 ? [...new Set(options.operator)] : usualOperators(model);
  for (const text of operator) at(`--operator ${quote(text)}`, () => siteOperator(text, model));
  const state = withoutPointGroup(model, withHiddenCharges(model, given, options));
  const {
    chi = usualChiFor(bondDimension(state)),
    charge,
    broadening,
    saveEvery,
    environmentSteps,
    solverSteps,
  } = options;
  const settings = {
    momenta,
    isPath: options.path !== undefined,
    operator,
    charges: charge === undefined ? undefined : at("--charge", () => chargesOf(model, state, charge)),
    chi,
    checkChi: Math.ceil(SPECTRUM.checkFactor * chi),
    broadening,
    saveEvery,
    environmentSteps,
    solverSteps,
  };
  const warnings = [...stateWarnings(given), ...unusedParameterWarnings(model.definition)];
  return { model, state, settings, warnings, modes: momenta.map(() => null) };
}

export const requireRoomForSpectrum = ({ model, state, settings }: SpectrumRun, processes = 1): void =>
  requireMemory(
    processes * spectrumFootprint(model, state, settings),
    `the excitations at D=${bondDimension(state)} with χ=${settings.chi}`,
    processes > 1 ? "lower --jobs or --chi" : "lower --chi",
  );

function withStart(result: RunResult<SpectrumSummary>, run: SpectrumRun, force: boolean): SpectrumResult {
  const { model, admixture } = run;
  const worst = mostUnstable(run);
  if (!result.instability || !worst || !admixture) return result;
  const start = { ...withWave(model, run.state, modeOf(worst), admixture), model };
  const startFile = result.checkpoint ? saveStart(result.checkpoint, start, force) : undefined;
  return { ...result, instability: { ...result.instability, start, startFile } };
}

/** `force` lets the start of a new search replace a file. */
export async function runSpectrum(
  run: SpectrumRun,
  { force = false, ...invocation }: Invocation<MomentumRow> & { readonly force?: boolean },
): Promise<SpectrumResult> {
  let last = run;
  const result = await runJob(EXCITATIONS, run, {
    ...invocation,
    onEnd: (archive) => {
      last = EXCITATIONS.codec.decode(archive);
    },
  }).catch((error: unknown) => {
    throw advised(error, Object.keys(spectrumOptions.shape));
  });
  if (result.checkpoint && result.stopReason === "converged") removeShares(sharesFolder(result.checkpoint));
  return withStart(result, last, force);
}

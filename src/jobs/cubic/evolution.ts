/** Evolution in imaginary time on the cubic lattice, as a job. */

import * as z from "zod";
import { contract } from "../../autodiff/contract.ts";
import { conj } from "../../autodiff/operations.ts";
import {
  firstSublattice,
  framesOf,
  hamiltoniansInFrame,
  onBothSublattices,
  oneTensorStep,
} from "../../cubic/one-tensor.ts";
import { simpleStep } from "../../cubic/simple-update.ts";
import { unweighted, weighted } from "../../cubic/state.ts";
import { spectraOf } from "../../cubic/weighted.ts";
import { InputError } from "../../errors.ts";
import { START_OF_SCHEDULE, stepOfSchedule } from "../../evolve/trotter.ts";
import { during } from "../../interruption.ts";
import { runInArchive, stateArchive, storedNumber } from "../../io/checkpoint.ts";
import { CONSERVED } from "../../model/conservation.ts";
import { bondHamiltonians } from "../../model/cubic.ts";
import type { Model } from "../../model/model.ts";
import type { Job, JobResult, StopReason } from "../../run/job.ts";
import { symmetryOf } from "../../state/named-charges.ts";
import type { Peps } from "../../state/peps.ts";
import { type Tensor, tensor } from "../../tensor/tensor.ts";
import { validate } from "../../validate.ts";
import { type TrotterRow, unsettledWarning } from "../evolution/job.ts";
import { type Energies, type EnergySummary, hintWarnings, subjectOf, uncheckedEnergies } from "../summary.ts";
import { RESERVE } from "../tuning.ts";
import { type CubicContraction, cubicFootprint, storedCubicContraction } from "./contraction.ts";
import { measureCubic } from "./measure.ts";

export const CUBIC_UPDATES = ["simple", "superorthogonal"] as const;

const count = z.int().min(1);

const storedSettings = z.strictObject({
  D: count,
  cell: z.string(),
  complex: z.boolean(),
  conserve: z.enum(CONSERVED).optional(),
  seed: z.int().min(0),
  update: z.enum(CUBIC_UPDATES),
  /** For one tensor: which of `framesOf` takes it to the second sublattice. */
  frame: z.int().min(0).optional(),
  taus: z.array(z.number().positive()).min(1),
  sweeps: count,
  tolerance: z.number().positive(),
  measuredBy: storedCubicContraction,
  /** A sweep has these measured along with the energy, which spares it a second contraction. */
  operator: z.array(z.string()).readonly().optional(),
  maxIterations: z.int().min(0).optional(),
  saveEvery: z.number().min(0).optional(),
});

const storedProgress = z.strictObject({
  /** Absent once the schedule has ended. */
  position: z.strictObject({ tauIndex: z.int().min(0), count: z.int().min(0) }).optional(),
  iterations: z.int().min(0),
  change: storedNumber,
  isSettled: z.boolean(),
  /** They are only handed on, so all but these keys are taken on trust. */
  energies: z
    .looseObject({ energy: z.number(), energyError: storedNumber, chi: storedNumber, checkChi: storedNumber })
    .optional(),
});

export type CubicSettings = z.output<typeof storedSettings>;

export interface CubicEvolution extends Omit<z.output<typeof storedProgress>, "energies"> {
  readonly model: Model;
  readonly settings: CubicSettings;
  /** With its weights. */
  readonly state: Peps;
  readonly energies?: Energies;
}

export const newCubicEvolution = (model: Model, settings: CubicSettings, start: Peps): CubicEvolution => ({
  model,
  settings,
  state: unweighted(start, weighted(start)),
  position: START_OF_SCHEDULE,
  iterations: 0,
  change: 0,
  isSettled: false,
});

function afterStep({ model, settings: { D, frame }, state }: CubicEvolution, tau: number): Peps {
  const network = weighted(state);
  if (frame === undefined) return unweighted(state, simpleStep(network, bondHamiltonians(model), tau, D));
  const turn = framesOf(model)[frame];
  const one = oneTensorStep(firstSublattice(network), hamiltoniansInFrame(model, turn), tau, D);
  return unweighted(state, onBothSublattices(one, turn));
}

/** The bonds' spectra and the tensors' physical Gram matrices. */
const invariantsOf = (state: Peps): Tensor[] => [
  ...spectraOf(weighted(state)).map((values) => tensor([values.length], values)),
  ...state.sites.map((site) => contract("s x y z X Y Z, S x y z X Y Z -> s S", site, conj(site))),
];

function evolveOneStep(before: CubicEvolution): { state: CubicEvolution; row: TrotterRow } {
  const { model, settings, position = START_OF_SCHEDULE } = before;
  let { state } = before;
  const schedule = { ...settings, model, maxSteps: settings.sweeps };
  const { tau, change, isSettled, next } = stepOfSchedule(
    schedule,
    position,
    invariantsOf(state),
    (length) => {
      state = afterStep(before, length);
      return invariantsOf(state);
    },
  );
  const iterations = before.iterations + 1;
  return {
    state: { ...before, state, position: next, iterations, change, isSettled },
    row: { iteration: iterations, tau, change },
  };
}

function energiesOf({ model, state, settings }: CubicEvolution, contraction: CubicContraction): Energies {
  const measured = during("measuring the energy", () =>
    measureCubic(model, state, { contraction, operator: settings.operator ?? [] }),
  );
  const { model: _name, parameters: _values, cell: _cell, D: _D, terms: _terms, ...rest } = measured;
  const { energy, energyError = Number.NaN, chi } = rest;
  return { ...rest, energyError, energyStatus: "confirmed", workingEnergy: energy, checkChi: chi };
}

function resultOf(
  evolution: CubicEvolution,
  energies: Energies,
  stopReason: StopReason,
): JobResult<EnergySummary> {
  const { model, state, iterations, change } = evolution;
  const warnings = [
    ...hintWarnings(evolution),
    ...(stopReason === "stalled" ? [unsettledWarning(change)] : []),
    ...energies.warnings,
  ];
  return {
    state: { ...state, model },
    summary: { ...subjectOf(evolution), ...symmetryOf(state), ...energies, iterations, stopReason, warnings },
  };
}

export const CUBIC_EVOLUTION: Job<CubicEvolution, TrotterRow, EnergySummary> = {
  name: "cubic-evolution",

  codec: {
    encode: ({ model, settings, state, ...evolution }) =>
      stateArchive(state, model, { tensors: new Map(), metadata: { options: settings, evolution } }),
    decode(archive) {
      const { model, state } = runInArchive(archive);
      const stored = z.object({ options: storedSettings, evolution: storedProgress.optional() });
      const { options: settings, evolution } = validate(stored, archive.metadata);
      if (!evolution) return newCubicEvolution(model, settings, state);
      if (
        settings.taus[evolution.position?.tauIndex ?? 0] === undefined ||
        !framesOf(model)[settings.frame ?? 0]
      )
        throw new InputError("evolution: it does not fit its options");
      return { model, settings, state, ...evolution, energies: evolution.energies as Energies | undefined };
    },
  },

  status: ({ model, settings, position, energies, iterations, isSettled }) => ({
    isPreparing: false,
    iterations,
    ending: energies && (isSettled ? "converged" : "stalled"),
    isChecked: energies !== undefined,
    isCheckNext: !position && !energies,
    estimate:
      "chi" in settings.measuredBy
        ? { chi: settings.measuredBy.chi, bytes: cubicFootprint(model, settings, settings.measuredBy) }
        : undefined,
  }),

  step: (evolution) =>
    evolution.position
      ? during(`sweep ${evolution.iterations + 1}`, () => evolveOneStep(evolution))
      : { state: { ...evolution, energies: energiesOf(evolution, evolution.settings.measuredBy) } },

  *results(evolution, stopReason) {
    const { energies, settings } = evolution;
    yield resultOf(evolution, energies ?? uncheckedEnergies(Number.NaN), stopReason);
    if (energies) return;
    // The smallest cluster is quick, in case the real contraction takes too long.
    yield resultOf(
      evolution,
      energiesOf(evolution, { contraction: "cluster", clusterSize: "1x1x2" }),
      stopReason,
    );
    yield resultOf(evolution, energiesOf(evolution, settings.measuredBy), stopReason);
  },

  reserve: (_longestIteration, timeLimit) => RESERVE.evolutionShare * timeLimit,
};

/** An evolution as the rows and metadata of a checkpoint, and back. docs/checkpoints.md lists them. */

import * as z from "zod";
import { InputError } from "../../errors.ts";
import { bondWeight } from "../../evolve/simple-update.ts";
import type { UpdateMemory } from "../../evolve/trotter.ts";
import type { Archive } from "../../io/archive.ts";
import { listInRows, numberedRows, runInArchive, stateArchive, storedNumber } from "../../io/checkpoint.ts";
import { momentsIn } from "../../measure/moments.ts";
import { buildModel, type Model } from "../../model/model.ts";
import type { Codec } from "../../run/job.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { validate } from "../../validate.ts";
import { storedTrials } from "../filling.ts";
import { storedScouting } from "../scouting/scout.ts";
import { storedEvolutionSettings } from "../settings.ts";
import { storedMoments } from "../stored-moments.ts";
import type { Energies } from "../summary.ts";
import { EVOLUTION_PHASES, type Evolution, newEvolution } from "./evolution.ts";
import { evolutionStages } from "./stages.ts";

const storedEnergies = z.object({
  energy: storedNumber,
  energyWithoutMu: z.number().optional(),
  energyError: storedNumber,
  workingEnergy: storedNumber,
  chi: z.int(),
  checkChi: z.int(),
  ...storedMoments.shape,
  warnings: z.array(z.string()).readonly(),
});

const storedParameters = z.record(z.string(), z.number());

const storedEvolution = z.object({
  /** Of the present trial. The file's model is that of its result, which may be an earlier trial's. */
  parameters: storedParameters,
  isGiven: z.boolean(),
  phase: z.enum(EVOLUTION_PHASES),
  stage: z.int().min(0),
  tauIndex: z.int().min(0),
  count: z.int().min(0),
  hasMemory: z.boolean(),
  iterations: z.int().min(0),
  change: storedNumber,
  isSettled: z.boolean(),
  muUnit: z.number(),
  trials: storedTrials,
  nearest: z
    .object({ parameters: storedParameters, energies: storedEnergies, isSettled: z.boolean() })
    .optional(),
});

/** A file that has only the options is an exported state. */
const storedKinds = z.object({
  options: storedEvolutionSettings,
  scouting: storedScouting.optional(),
  evolution: storedEvolution.optional(),
});

function encodeEnergies(energies: Energies): z.input<typeof storedEnergies> {
  const { energy, energyWithoutMu, energyError, workingEnergy, chi, checkChi, warnings } = energies;
  return {
    energy,
    energyWithoutMu,
    energyError,
    workingEnergy,
    chi,
    checkChi,
    ...momentsIn(energies),
    warnings,
  };
}

function decodeMemory(archive: Archive): UpdateMemory {
  const listAt = (prefix: string): Tensor[] | undefined =>
    archive.tensors.has(`${prefix}0`) ? listInRows(prefix, archive) : undefined;
  return {
    weights: listAt("weight/")?.map(bondWeight),
    gateEnergies: listAt("gate-energy/"),
    warmStart: listAt("environment/"),
  };
}

export const EVOLUTION_CODEC: Codec<Evolution> = {
  encode({
    problem,
    given,
    phase,
    state,
    stage,
    position,
    memory,
    iterations,
    change,
    isSettled,
    muUnit,
    trials,
    nearest,
  }) {
    const evolution: z.input<typeof storedEvolution> = {
      parameters: problem.model.parameters,
      isGiven: given !== undefined,
      phase,
      stage,
      tauIndex: position.tauIndex,
      count: position.count,
      hasMemory: memory !== undefined,
      iterations,
      change,
      isSettled,
      muUnit,
      trials,
      nearest: nearest && {
        parameters: nearest.model.parameters,
        energies: encodeEnergies(nearest.energies),
        isSettled: nearest.isSettled,
      },
    };
    const tensors = new Map([
      ...numberedRows("weight/", memory?.weights?.map(({ root }) => root) ?? []),
      ...numberedRows("gate-energy/", memory?.gateEnergies ?? []),
      ...numberedRows("environment/", memory?.warmStart ?? []),
    ]);
    return stateArchive(state, problem.model, {
      states: { "current/": state, "given/": given, "best/": nearest?.state },
      tensors,
      metadata: {
        options: problem.settings,
        scouting: problem.scouting,
        evolution,
        pending:
          phase === "choosing-mu" || (phase === "scouting" && !given) ? { origin: "placeholder" } : undefined,
      },
    });
  },

  decode(archive) {
    const { state, model, stateAt } = runInArchive(archive);
    const { options: settings, scouting, evolution: stored } = validate(storedKinds, archive.metadata);
    if (!stored) return newEvolution({ model, settings }, archive.metadata.pending ? undefined : state);
    const modelWith = (parameters: Record<string, number>): Model =>
      buildModel(model.name, model.definition, parameters);
    const problem = { model: modelWith(stored.parameters), settings, scouting };
    const stages = evolutionStages(problem, stored.isGiven);
    if (stages[stored.stage]?.schedule.taus[stored.tauIndex] === undefined)
      throw new InputError(
        `evolution: its options have no time step ${stored.tauIndex} in stage ${stored.stage}`,
      );
    const { nearest } = stored;
    return {
      problem,
      given: stored.isGiven ? stateAt("given/") : undefined,
      phase: stored.phase,
      state: stateAt("current/"),
      stages,
      stage: stored.stage,
      position: { tauIndex: stored.tauIndex, count: stored.count },
      memory: stored.hasMemory ? decodeMemory(archive) : undefined,
      iterations: stored.iterations,
      change: stored.change,
      isSettled: stored.isSettled,
      muUnit: stored.muUnit,
      trials: stored.trials,
      nearest: nearest && {
        model: modelWith(nearest.parameters),
        state: stateAt("best/"),
        energies: { ...nearest.energies, energyStatus: "confirmed" },
        isSettled: nearest.isSettled,
      },
    };
  },
};

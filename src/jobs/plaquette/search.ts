/** A search with the plaquette ansatz: where it stands, and how it goes into a checkpoint. docs/plaquette.md lists the rows. */

import * as z from "zod";
import { InputError } from "../../errors.ts";
import { runInArchive, stateArchive, vectorRow } from "../../io/checkpoint.ts";
import type { Model } from "../../model/model.ts";
import type { Descent, Iterate } from "../../optimize/descend.ts";
import type { Codec } from "../../run/job.ts";
import type { Peps } from "../../state/peps.ts";
import { flatten } from "../../tensor/vector.ts";
import { validate } from "../../validate.ts";
import { type IterationRecord, storedHistory } from "../records.ts";
import { historyIn, historyRows, vectorIn } from "../stored-descent.ts";

const count = z.int().min(1);

export const storedPlaquetteSettings = z.strictObject({
  cell: z.string(),
  D: count,
  complex: z.boolean(),
  starts: count,
  optimizer: z.enum(["lbfgs", "cg"]),
  gradientTolerance: z.number().min(0),
  energyTolerance: z.number().min(0),
  seed: z.int().min(0),
  targetEnergy: z.number().optional(),
  maxIterations: z.int().min(0).optional(),
  saveEvery: z.number().min(0).optional(),
});

export type PlaquetteSettings = z.output<typeof storedPlaquetteSettings>;

/** How a start has ended. `lastGain` is that of its last window, if it was cut short. */
const storedEnding = z.strictObject({
  energy: z.number(),
  gradientNorm: z.number(),
  lastGain: z.number().optional(),
});

export interface PlaquetteSearch {
  readonly model: Model;
  readonly settings: PlaquetteSettings;
  /** The number of the start that is under way. Beyond `settings.starts`, the search is over. */
  readonly start: number;
  readonly state: Peps;
  /** From that state, once it has a gradient. Values are in units of the model's scale. */
  readonly descent?: Descent<Iterate>;
  /** The best of the starts before. */
  readonly best?: z.output<typeof storedEnding> & { readonly state: Peps };
  readonly records: readonly IterationRecord[];
  readonly random: readonly number[];
}

const stored = storedHistory.extend({
  options: storedPlaquetteSettings,
  plaquette: z.strictObject({ start: count, value: z.number().optional(), best: storedEnding.optional() }),
});

/** The lowest state so far, with its energy if that is known. */
export function lowestOf({ model, state, descent, best }: PlaquetteSearch): { state: Peps; energy?: number } {
  const energy = descent && descent.point.value * model.scale;
  return best && !(energy !== undefined && energy < best.energy) ? best : { state, energy };
}

export const PLAQUETTE_CODEC: Codec<PlaquetteSearch> = {
  encode(search) {
    const { model, settings, start, state, descent, best, records, random } = search;
    const { state: bestState, ...ending } = best ?? {};
    return stateArchive(lowestOf(search).state, model, {
      states: { "current/": state, "best/": bestState },
      tensors: new Map(
        descent && [
          ["optimizer/gradient", vectorRow(descent.point.gradient)],
          ...historyRows(descent.history),
        ],
      ),
      metadata: {
        options: settings,
        plaquette: { start, value: descent?.point.value, best: best && ending },
        records,
        random,
      },
    });
  },

  decode(archive) {
    const { model, stateAt } = runInArchive(archive);
    if (!archive.metadata.plaquette)
      throw new InputError(
        "it holds a state, but its run has been left out; start a new one from it with --init",
      );
    const { options: settings, plaquette, records, random } = validate(stored, archive.metadata);
    const { start, value, best } = plaquette;
    const state = stateAt("current/");
    const position = flatten(state.sites);
    const descent = (own: number): Descent<Iterate> => ({
      point: { position, value: own, gradient: vectorIn(archive, "optimizer/gradient", position.length) },
      history: historyIn(archive, position.length),
    });
    return {
      model,
      settings,
      start,
      state,
      descent: value === undefined ? undefined : descent(value),
      best: best && { ...best, state: stateAt("best/") },
      records,
      random,
    };
  },
};

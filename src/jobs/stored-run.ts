/** What a checkpoint tells of its run, for commands that only describe it. */

import * as z from "zod";
import { type StateFile, storedNumber } from "../io/checkpoint.ts";
import { STOP_REASONS } from "../run/job.ts";
import { validate } from "../validate.ts";
import { storedHistory } from "./records.ts";

/** What every job's result has. Further keys are kept as they are. */
const storedResult = z.looseObject({
  stopReason: z.enum(STOP_REASONS),
  warnings: z.array(z.string()),
  iterations: z.int().optional(),
});

/** What the result of a search or an evolution has too. Format 1 has no `energyStatus`, since every energy was confirmed. */
const storedEnergy = z.object({
  energy: storedNumber,
  energyStatus: z.enum(["confirmed", "unconfirmed", "unknown"]).default("confirmed"),
  energyError: storedNumber,
  chi: storedNumber.optional(),
  checkChi: storedNumber,
});

const description = z.object({
  format: z.int().optional(),
  version: z.string().optional(),
  options: z.looseObject({}).optional(),
  records: storedHistory.shape.records.optional(),
  evolution: z.object({ iterations: z.int() }).optional(),
  seconds: z.number().optional(),
  result: storedResult.optional(),
});

export type StoredRun = Omit<z.output<typeof description>, "evolution"> & {
  readonly iterations?: number;
  readonly energy?: z.output<typeof storedEnergy>;
};

/** Empty for a state that comes from anything but a checkpoint. */
export function storedRun({ archive }: StateFile): StoredRun {
  const { evolution, ...run } = validate(description, archive?.metadata ?? {});
  const iterations = run.records?.length ?? evolution?.iterations ?? run.result?.iterations;
  // A spectrum has only the first of these, and a projection only the second.
  const isOfState = run.result && "checkChi" in run.result && "energyError" in run.result;
  const energy = isOfState ? validate(storedEnergy, run.result) : undefined;
  return { ...run, iterations, energy };
}

/** For a command that takes the state of a run which was stopped before it had one of its own. */
export function placeholderWarnings(state?: StateFile): string[] {
  const { pending } = validate(
    z.object({ pending: z.object({ origin: z.string() }).optional() }),
    state?.archive?.metadata ?? {},
  );
  return pending?.origin === "placeholder"
    ? [
        "This state is only a random stand-in, since its run was stopped before its start was ready. Resume that run first.",
      ]
    : [];
}

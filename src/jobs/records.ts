/** The history of a search: one record for each iteration. */

import * as z from "zod";
import { storedNumber, storedRandom } from "../io/checkpoint.ts";
import type { Scout } from "./scouting/scout.ts";

export interface IterationRecord {
  /** Counted from 1, across starts and resumes. */
  readonly iteration: number;
  /** Which of the short starts this belongs to; null in the main descent. */
  readonly start: number | null;
  readonly chi: number;
  readonly workingEnergy: number;
  readonly gradientNorm: number;
  /** Of energy and gradient, in the line search. */
  readonly evaluations: number;
  readonly environmentSteps: number;
  /** The standard error of a sampled working energy, and the share of moves that were accepted. */
  readonly workingError?: number;
  readonly acceptance?: number;
  /** The energy at `checkChi`, where the guard measured it. */
  readonly energy?: number;
  readonly checkChi?: number;
}

const storedRecords: z.ZodType<IterationRecord[]> = z.array(
  z.object({
    iteration: z.int(),
    start: z.int().nullable(),
    chi: z.int(),
    workingEnergy: storedNumber,
    gradientNorm: storedNumber,
    evaluations: z.number(),
    environmentSteps: z.int(),
    workingError: storedNumber.optional(),
    acceptance: storedNumber.optional(),
    energy: storedNumber.optional(),
    checkChi: z.int().optional(),
  }),
);

/** The keys that every search has in its checkpoint once it is under way. */
export const storedHistory = z.object({ records: storedRecords, random: storedRandom });

/** What a search reports after an iteration. */
export interface IterationRow extends IterationRecord {
  /** How many short starts are planned so far. */
  readonly starts: number;
  /** With the first iteration: the orders that were compared to choose the cell. */
  readonly scouts?: readonly Scout[];
  /** The best confirmed state so far. */
  readonly best?: { readonly energy: number; readonly energyError: number };
}

export interface ProgressReport extends IterationRow {
  readonly seconds: number;
}

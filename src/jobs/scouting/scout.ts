/** What the scouts of a run have found, as its checkpoint and its result hold it. */
import * as z from "zod";
import { storedNumber } from "../../io/checkpoint.ts";

/** One kind of order, on the cell that holds it. */
export interface Scout {
  readonly cell: string;
  readonly complex: boolean;
  /** After a short simple update, unless the mean field has left no doubt about this order. */
  readonly energy: number;
  readonly method: "mean-field" | "simple-update";
  /** Of the best product state. */
  readonly meanFieldEnergy: number;
  /** If it is a spiral that the model file does not name: its q, in full turns. */
  readonly q?: readonly number[];
}

export interface Scouting {
  /**
   * What the scouts may choose. Each word includes those after it: the `cell`, the `frame` of one tensor, and real or complex
   * `numbers`. With `none` they do not go out.
   */
  readonly freedom: "cell" | "frame" | "numbers" | "none";
  /** Whether the number of short starts follows from the cell. */
  readonly choosesStarts?: boolean;
  /** While they are out, those that are back. Afterwards the whole ranking. */
  readonly scouts: readonly Scout[];
  readonly isDone: boolean;
  /** What the result must say about the model, the start and the cell. */
  readonly warnings: readonly string[];
}

const storedScout: z.ZodType<Scout> = z.object({
  cell: z.string(),
  complex: z.boolean(),
  energy: storedNumber,
  method: z.enum(["mean-field", "simple-update"]),
  meanFieldEnergy: z.number(),
  q: z.array(z.number()).optional(),
});

export const storedScouting: z.ZodType<Scouting> = z.object({
  freedom: z.enum(["cell", "frame", "numbers", "none"]),
  choosesStarts: z.boolean().optional(),
  scouts: z.array(storedScout),
  isDone: z.boolean(),
  warnings: z.array(z.string()),
});

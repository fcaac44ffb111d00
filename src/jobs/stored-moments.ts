/** The moments of a state, as a checkpoint holds them. */
import * as z from "zod";

const vector = z.array(z.number()).readonly().optional();

export const storedMoments = z.object({
  magnetization: z.number().nullable(),
  density: z.number().optional(),
  doubleOccupancy: z.number().optional(),
  uniformMoment: vector,
  staggeredMoment: vector,
  waveVector: z.tuple([z.number(), z.number()]).readonly().optional(),
});

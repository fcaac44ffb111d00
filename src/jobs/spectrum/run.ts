/** All that a calculation of excitations knows between two steps. */

import * as z from "zod";
import type { Images } from "../../excitations/matrices.ts";
import type { Model } from "../../model/model.ts";
import type { Peps } from "../../state/peps.ts";
import type { Tensor } from "../../tensor/tensor.ts";

const numbers = z.array(z.number());
const count = z.int().min(1);

export const storedSpectrumSettings = z.strictObject({
  momenta: z.array(z.strictObject({ qx: z.number(), qy: z.number(), label: z.string().optional() })).min(1),
  /** Whether the momenta lie along a path. */
  isPath: z.boolean(),
  operator: z.array(z.string()),
  /** The only charges that the modes are to have. */
  charges: z.array(z.int()).optional(),
  chi: count,
  checkChi: count,
  broadening: z.number().positive().optional(),
  saveEvery: z.number().min(0).optional(),
  environmentSteps: count,
  solverSteps: count,
});

/** The modes of one sector. */
export const storedModes = z.strictObject({
  k: z.tuple([z.number(), z.number()]),
  charge: z.int(),
  energies: numbers,
  errors: numbers,
  /** For each of the settings' operators. */
  weights: z.array(numbers),
  cut: z.number(),
  /** The lowest mode's B, if its energy is negative at both χ. */
  unstable: z.strictObject({ real: numbers, imag: numbers }).optional(),
});

/** How the most unstable mode enters the start of a new search. */
export const storedAdmixture = z.strictObject({
  amplitude: z.number(),
  phase: z.number(),
  isReal: z.boolean(),
  energy: z.number().nullable(),
});

export type SpectrumSettings = z.output<typeof storedSpectrumSettings>;
export type SectorModes = z.output<typeof storedModes>;

/** The momentum in hand. */
export interface UnderWay {
  readonly index: number;
  /** How many of its sectors are done, and the modes of those that have any. */
  readonly sectorsDone: number;
  readonly found: readonly SectorModes[];
  /** The vectors of the next sector, and as many of their images as are known. */
  readonly rows?: Tensor;
  readonly images?: Images;
}

export interface SpectrumRun {
  readonly model: Model;
  /** On a cell without a point group. */
  readonly state: Peps;
  readonly settings: SpectrumSettings;
  /** What there was to say about the state before anything was calculated. */
  readonly warnings: readonly string[];
  /** For each momentum. Null while it is not done. */
  readonly modes: readonly (readonly SectorModes[] | null)[];
  readonly underWay?: UnderWay;
  readonly admixture?: z.output<typeof storedAdmixture>;
  /** In a share of a larger run, which leaves the start of a new search to the whole. */
  readonly isShare?: boolean;
}

/** The lowest of the modes that are negative at both χ, with the number of its momentum. */
export function mostUnstable({
  modes,
}: SpectrumRun): (Required<SectorModes> & { index: number }) | undefined {
  return modes
    .flatMap((sectors, index) =>
      (sectors ?? []).flatMap(({ unstable, ...own }) => (unstable ? { ...own, unstable, index } : [])),
    )
    .toSorted((a, b) => a.energies[0] - b.energies[0])[0];
}

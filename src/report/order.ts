/** The order of a state: its moments and wave vector, and the scouts among which its run chose. */
import * as z from "zod";
import { storedNumber } from "../io/checkpoint.ts";
import type { StoredRun } from "../jobs/stored-run.ts";
import type { Moments } from "../measure/moments.ts";
import { validate } from "../validate.ts";
import type { ChartRow, Section } from "./page.ts";
import { decimals, significant } from "./wording.ts";

const tuple = (parts?: readonly (string | undefined)[]): string | undefined =>
  parts && `(${parts.join(", ")})`;

export const orderFacts = ({ uniformMoment, staggeredMoment, waveVector }: Moments): ChartRow => ({
  "uniform moment": tuple(uniformMoment?.map((part) => decimals(part))),
  "staggered moment": tuple(staggeredMoment?.map((part) => decimals(part))),
  "wave vector / π": tuple(waveVector?.map((part) => significant(Number((part / Math.PI).toFixed(6))))),
});

const storedScouts = z.object({
  scouts: z
    .array(
      z.object({
        cell: z.string(),
        complex: z.boolean(),
        energy: storedNumber,
        meanFieldEnergy: storedNumber,
      }),
    )
    .default([]),
});

/** A scout that failed has no energy. */
const energyText = (energy: number): string | undefined =>
  Number.isFinite(energy) ? decimals(energy) : undefined;

export function scoutSection({ result }: StoredRun): Section {
  const rows = validate(storedScouts, result ?? {}).scouts.map(
    ({ cell, complex, energy, meanFieldEnergy }, i) => ({
      rank: i + 1,
      cell,
      tensors: complex ? "complex" : "real",
      "energy per site": energyText(energy),
      "mean-field energy": energyText(meanFieldEnergy),
    }),
  );
  return {
    heading: "Choice of the cell",
    tables: [{ caption: "The scouts that were compared before the search, the lowest first", rows }],
  };
}

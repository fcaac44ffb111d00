/** The report of several states of one model, with their limit of infinite D. */
import type { ExtrapolationResult } from "../commands/extrapolate.ts";
import type { Measurement } from "../commands/measure.ts";
import { conservedText } from "./bond-sectors.ts";
import { cubicContractionSection, sublatticeSection } from "./cubic.ts";
import { fitFigures, fitRow } from "./limits.ts";
import { valuesRow } from "./measured.ts";
import type { Page } from "./page.ts";
import { cellFact, titleOf } from "./wording.ts";

/** `onCubic` has the whole measurements of states of the cubic lattice. */
export const statesPage = (
  { model, parameters, cell, conserved, states, extrapolations, warnings }: ExtrapolationResult,
  onCubic: readonly Measurement[],
): Page => ({
  title: titleOf(model, parameters),
  description: "",
  facts: {
    ...cellFact(cell),
    D: states.map(({ D }) => D).join(", "),
    conserved: conservedText(conserved),
    contraction: onCubic[0]?.contraction,
  },
  warnings,
  sections: [
    {
      heading: "Extrapolation in D",
      figures: fitFigures(extrapolations),
      tables: [
        { caption: "States", rows: states.map((state) => ({ D: state.D, ...valuesRow(state) })) },
        { caption: "Limits of infinite D", rows: extrapolations.map(fitRow) },
      ],
    },
    sublatticeSection(onCubic),
    cubicContractionSection(onCubic),
  ],
});

/** The report of several states of one model, with their limit of infinite D. */
import type { ExtrapolationResult } from "../commands/extrapolate.ts";
import { conservedText } from "./bond-sectors.ts";
import { fitFigures, fitRow } from "./limits.ts";
import { valuesRow } from "./measured.ts";
import type { Page } from "./page.ts";
import { cellFact, titleOf } from "./wording.ts";

export const statesPage = ({
  model,
  parameters,
  cell,
  conserved,
  states,
  extrapolations,
  warnings,
}: ExtrapolationResult): Page => ({
  title: titleOf(model, parameters),
  description: "",
  facts: { ...cellFact(cell), D: states.map(({ D }) => D).join(", "), conserved: conservedText(conserved) },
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
  ],
});

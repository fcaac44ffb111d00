/** The report of a run of Green's function Monte Carlo. */

import { basename } from "node:path";
import type { Projection } from "../jobs/projection/projection.ts";
import { meaningText, type ProjectionSummary, withObservables } from "../jobs/projection/summary.ts";
import { chart } from "./chart.ts";
import { correlationSection, meansTables } from "./measured.ts";
import type { Page, Section } from "./page.ts";
import { cellFact, estimate, labelOf, scientific, significant, siteNames, titleOf } from "./wording.ts";

function courseSection(
  { population, settings }: Projection,
  { guideEnergy, guideEnergyError }: ProjectionSummary,
): Section {
  const blocks = (population?.blocks ?? []).map((block, i) => ({
    ...block,
    x: (i + 1) * settings.relaxation,
  }));
  const axes = { x: { title: "imaginary time" }, y: { title: "energy per site" } };
  return {
    heading: "Projection",
    figures: [
      ...chart({
        name: "blocks",
        caption:
          "The energy of each block by itself, from the guide's on. After the warm-up it should only scatter.",
        ...axes,
        series: [
          { label: "guide", style: "symbols", points: [{ x: 0, y: guideEnergy, error: guideEnergyError }] },
          {
            label: "blocks",
            style: "trace",
            points: blocks.map(({ x, blockEnergy }) => ({ x, y: blockEnergy })),
          },
        ],
      }),
      ...chart({
        name: "energy",
        caption: "The result so far, with the bias of the population corrected, and its standard error.",
        ...axes,
        series: [
          {
            label: "",
            points: blocks
              .filter(({ energy }, i) => energy !== blocks[i - 1]?.energy)
              .map(({ x, energy, energyError }) => ({ x, y: energy, error: energyError })),
          },
        ],
      }),
    ],
  };
}

export function projectionPage(
  { run, summary }: { run: Projection; summary: ProjectionSummary },
  file?: string,
): Page {
  const { model } = run;
  const result = withObservables(run, summary);
  const known = (value: number, error: number): string | undefined =>
    Number.isNaN(value) ? undefined : estimate(value, error);
  return {
    title: titleOf(model.name, model.parameters),
    description: model.description,
    facts: {
      file: file && basename(file),
      ...(result.periodic ? { lattice: `${result.cell.replace("x", "×")}, a torus` } : cellFact(result.cell)),
      [labelOf("energy")]: known(result.energy, result.energyError),
      "which is": meaningText(result),
      "the guide's energy": known(result.guideEnergy, result.guideEnergyError),
      D: result.D,
      χ: result.chi,
      particles: result.particles,
      "total Sz": result.sz,
      walkers: result.walkers,
      "population correction": Number.isNaN(result.energy)
        ? undefined
        : scientific(result.populationCorrection),
      "imaginary time": significant(result.imaginaryTime, 4),
      stopped: result.stopReason,
    },
    warnings: result.warnings,
    sections: [
      courseSection(run, result),
      {
        heading: "Means",
        tables: meansTables({ ...result, terms: [] }, model, (sites) =>
          siteNames(sites, model.spaces.length),
        ),
      },
      correlationSection(result, model, run.settings.momentum.length),
    ],
  };
}

/** The choices that the options of `thermal --sample` leave open. */

import type * as z from "zod";
import { trajectoryFrom } from "../evolve/growing/step.ts";
import { parseCell, periodOf } from "../geometry/cell.ts";
import type { CurveSettings } from "../jobs/curve/curve.ts";
import { newCurve } from "../jobs/curve/job.ts";
import { SAMPLED_COOLING } from "../jobs/curve/sampled/method.ts";
import { atInfiniteTemperature } from "../jobs/curve/sampled/progress.ts";
import { SAMPLED_CURVE } from "../jobs/curve/sampled/tuning.ts";
import { chainCount, clusterToSample } from "../jobs/sampling/estimate.ts";
import { type Conserved, conserves, conservesOn } from "../model/conservation.ts";
import type { Model } from "../model/model.ts";
import { holdsElectrons } from "../model/site-space.ts";
import { sectorWithAncillas } from "../sample/ancillas.ts";
import type { SampleCount } from "../sample/sampler.ts";
import { configurationCount, requireSummable, type Sector } from "../sample/sector.ts";
import { identityState } from "../state/purification.ts";
import { type CurvePlan, curveSettings } from "./curve.ts";
import type { thermalOptions } from "./curve-options.ts";

/** Symmetric tensors have far fewer entries to fit, and no weight outside the sector that the chains see. */
export const allConservedOn = (model: Model, cell: string): Conserved | undefined =>
  (["n,sz", "sz", "n"] as const).find(
    (own) => conserves(model, own) && conservesOn(model, parseCell(cell), own),
  );

function usualD(model: Model, cell: string): number {
  const { narrowUpTo, narrow, wide } = SAMPLED_CURVE.D[holdsElectrons(model) ? "electrons" : "usual"];
  return Math.min(...periodOf(parseCell(cell))) <= narrowUpTo ? narrow : wide;
}

function usualSamples(sector: Sector): SampleCount {
  const { samples, sumsUpTo } = SAMPLED_CURVE;
  const count = Math.max(samples.least, samples.perTensor * sector.count);
  return configurationCount(sector) <= sumsUpTo * count ? "all" : count;
}

export function planSampledThermal(
  model: Model,
  options: z.output<typeof thermalOptions>,
  { cell, conserve }: Pick<CurveSettings, "cell" | "conserve">,
  warnings: readonly string[],
): CurvePlan {
  const sector = sectorWithAncillas(clusterToSample(model, cell), conserve);
  const {
    beta: targets,
    seed,
    D = usualD(model, cell),
    step = SAMPLED_CURVE.step / model.scale,
    samples = usualSamples(sector),
  } = options;
  if (samples === "all") requireSummable(configurationCount(sector));
  const chosen = { targets, D, cell, conserve, step, seed, samples, chains: chainCount(options.chains) };
  const problem = { model, settings: curveSettings(model, options, chosen) };
  const progress = atInfiniteTemperature(problem, trajectoryFrom(identityState(model, cell, conserve)));
  return { method: SAMPLED_COOLING, curve: newCurve(problem, progress, warnings) };
}

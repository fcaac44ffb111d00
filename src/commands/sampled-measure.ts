/** The choices that the options of a sampled measurement leave open. */

import type * as z from "zod";
import { requireSupport } from "../environment/capabilities.ts";
import { InputError } from "../errors.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { checkChiFor } from "../jobs/chi.ts";
import { requireMeasurable } from "../jobs/measurement/measure.ts";
import type { SampledMeasurementSettings } from "../jobs/measurement/sampled.ts";
import {
  chainCount,
  clusterToSample,
  sampledWith,
  singleLayerChi,
  totalsFor,
} from "../jobs/sampling/estimate.ts";
import { SAMPLING } from "../jobs/sampling/tuning.ts";
import type { Model } from "../model/model.ts";
import { bondDimension } from "../state/peps.ts";
import { contractionFor } from "./cell-choice.ts";
import type { measureOptions } from "./options.ts";

type Options = z.output<typeof measureOptions>;

/** A torus holds the tensors of a cell of its own size. */
export function torusCell({ size, cell }: Pick<Options, "size" | "cell">): string {
  const [width, height] = (size ?? "").split("x").map(Number);
  if (cell || !(width >= 2 && height >= 2))
    throw new InputError("--periodic needs an infinite state, no --cell, and a --size of at least 2x2");
  return size as string;
}

export function sampledMeasurementSettings(
  state: StateFile & { model: Model },
  options: Options,
): SampledMeasurementSettings {
  const { model, grading } = state;
  const { periodic = false } = options;
  const earlier = sampledWith(state);
  const cluster = clusterToSample(model, state.cell, periodic);
  contractionFor(cluster.cell.name, options);
  requireMeasurable(model, { cell: cluster.cell.name, contraction: "boundary" }, options);
  requireSupport([grading && "fermions"], [periodic && "--periodic"]);
  if (options.cut)
    throw new InputError("--cut does not go with --sample, which projects the state onto a sector");
  const usual = earlier?.chi ?? singleLayerChi(model, bondDimension(state));
  const [chi = periodic ? usual : checkChiFor(usual), ...more] = options.chi ?? [];
  if (more.length > 0) throw new InputError("--sample takes one --chi");
  return {
    ...options,
    ...totalsFor(cluster, options, state),
    periodic,
    chi,
    samples: options.samples ?? (earlier?.samples === "all" ? "all" : SAMPLING.samplesToMeasure),
    chains: chainCount(options.chains),
    seed: options.seed ?? 1,
  };
}

/** The choices that the options of a sampled search leave open. */

import type * as z from "zod";
import { requireSupport } from "../environment/capabilities.ts";
import { InputError } from "../errors.ts";
import { movedTo } from "../io/state-file.ts";
import {
  chainCount,
  clusterToSample,
  samplesPerIteration,
  singleLayerChi,
  totalsFor,
} from "../jobs/sampling/estimate.ts";
import { SAMPLING } from "../jobs/sampling/tuning.ts";
import type { SearchSettings } from "../jobs/settings.ts";
import { siteCount } from "../model/cluster.ts";
import type { Model } from "../model/model.ts";
import { Sampler } from "../sample/sampler.ts";
import { SAMPLED_METHODS, type SampledMethodName } from "../sample/steps.ts";
import type { Charges } from "../state/charges.ts";
import { chooseGrading } from "../state/parities.ts";
import type { Peps } from "../state/peps.ts";
import type { Ansatz } from "./ansatz.ts";
import { loadFor } from "./cell-choice.ts";
import { SAMPLING_KEYS } from "./option-groups.ts";
import type { searchOptions } from "./options.ts";

type Asked = { readonly conserve?: string; readonly sample?: boolean; readonly optimizer?: string } & Partial<
  Record<(typeof SAMPLING_KEYS)[number], unknown>
>;

/** Refuses options of sampling without --sample, and those that do not go with it. */
export function requireSampled(options: Asked): void {
  const { sample, optimizer } = options;
  const stray = !sample && SAMPLING_KEYS.find((key) => options[key] !== undefined);
  if (sample && options.conserve && options.conserve !== "none")
    throw new InputError(
      "--conserve does not go with --sample, which fixes Sz and the particles by itself; a symmetric state from --init can be its start",
    );
  if (stray) throw new InputError(`--${stray} goes with --sample`);
  if (optimizer && Object.hasOwn(SAMPLED_METHODS, optimizer) !== Boolean(sample))
    throw new InputError(
      sample ? "--sample needs --optimizer sr or sign" : `--optimizer ${optimizer} goes with --sample`,
    );
}

/** The ansatz holds the start without its charges, but they still say in which sector it lies. */
function chargesOfStart(model: Model, cell: string, init: string | Peps): Charges | undefined {
  const source = typeof init === "string" ? loadFor(init, model, { cell }) : init;
  return source.charges && movedTo(source, cell, model).charges;
}

/** What differs from the settings of a descent. */
export function sampledSettings(
  model: Model,
  { cell, D, given }: Ansatz,
  options: Omit<z.output<typeof searchOptions>, "D" | "seed" | "force">,
): Partial<SearchSettings> {
  const cluster = clusterToSample(model, cell);
  requireSupport(
    ["sampling"],
    [(options.starts ?? 1) > 1 && "--starts", options.density !== undefined && "--density"],
  );
  const asked = totalsFor(cluster, options, given, given && chargesOfStart(model, cell, options.init));
  const optimizer = (options.optimizer ?? "sr") as SampledMethodName;
  const { particles } = Sampler.totalsOn(cluster, asked);
  const density = particles && particles / siteCount(cluster);
  const sampler = new Sampler(
    cluster,
    asked,
    given?.grading ?? chooseGrading(model, cell, { ...options, density }),
  );
  return {
    ...sampler.totals,
    optimizer,
    starts: 1,
    mostStarts: 1,
    chi: options.chi ?? singleLayerChi(model, D),
    samples: options.samples ?? samplesPerIteration(cluster.cell.labels.length),
    chains: chainCount(options.chains),
    step:
      options.step ??
      SAMPLED_METHODS[optimizer].firstStep *
        (options.samples === "all" && optimizer === "sr" ? SAMPLING.stepWithoutNoise : 1),
  };
}

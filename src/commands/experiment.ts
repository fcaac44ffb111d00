/** Run files: a search's options, in stages that each start from the one before, with the values expected. */
import { dirname, isAbsolute, join, resolve } from "node:path";
import * as z from "zod";
import { at } from "../errors.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { readBytes } from "../io/files.ts";
import { lockFile } from "../io/lock.ts";
import { builtInModels, loadModel } from "../io/model-file.ts";
import { decodeText, parseToml } from "../io/text.ts";
import type { IterationRow } from "../jobs/records.ts";
import { noisyStart } from "../jobs/starts.ts";
import type { Model } from "../model/model.ts";
import { clock } from "../run/timing.ts";
import { Random } from "../tensor/random.ts";
import { validate } from "../validate.ts";
import { splitHooks } from "./hooks.ts";
import {
  type OptimizeOptions,
  optimize,
  planSearch,
  type SearchHooks,
  type SearchResult,
} from "./optimize.ts";
import { NAMED_STARTS } from "./option-groups.ts";
import { runOptions, searchOptions } from "./options.ts";

const bounds = z
  .strictObject({ value: z.number(), within: z.number().min(0), atMost: z.number(), atLeast: z.number() })
  .partial()
  .refine(
    ({ value, within }) => (value === undefined) === (within === undefined),
    "`value` and `within` go together",
  )
  .refine((given) => Object.keys(given).length > 0, "give `value` and `within`, `atMost` or `atLeast`");

const expectations = z
  .strictObject({
    energy: bounds,
    energyWithoutMu: bounds,
    energyError: bounds,
    density: bounds,
    magnetization: bounds,
    iterations: bounds,
    seconds: bounds,
  })
  .partial();

const stageFile = searchOptions.omit({ lattice: true }).extend({
  parameters: z.record(z.string(), z.number()).optional(),
  expect: expectations.optional(),
});

const experimentFile = stageFile.extend({
  description: z.string().optional(),
  model: z.string(),
  stage: z.array(stageFile).min(1).optional(),
});

type StageFile = z.input<typeof stageFile>;

interface Stage {
  readonly model: Model;
  readonly options: OptimizeOptions;
  readonly expect: z.output<typeof expectations>;
}

export interface ExperimentResult extends SearchResult {
  /** The other keys are those of the last stage that ran. */
  readonly stages: readonly SearchResult[];
  /** One sentence for each expectation that was not met. */
  readonly failures: readonly string[];
  readonly passed: boolean;
}

export interface ExperimentOptions extends z.input<typeof runOptions>, SearchHooks {
  /** Called before each stage. What it returns overrides the stage's options. */
  readonly onStage?: (model: Model, options: OptimizeOptions, number: number) => OptimizeOptions | undefined;
}

function readStages(path: string, overrides: OptimizeOptions): Stage[] {
  const text = decodeText(readBytes(path));
  const beside = (file: string): string => (isAbsolute(file) ? file : join(dirname(path), file));
  return at(path, () => {
    const contents = parseToml(text);
    validate(experimentFile, contents);
    // The file as written, since a stage's defaults must not override what the top of the file says.
    const {
      description: _description,
      model,
      stage: stages = [{}],
      init,
      expect,
      ...shared
    } = contents as z.input<typeof experimentFile>;
    const { out } = { ...shared, ...overrides };
    return stages.map((own: StageFile, i): Stage => {
      const isLast = i === stages.length - 1;
      const stageOut = isLast ? out : out?.replace(/(\.arrow)?$/, `-stage${i + 1}.arrow`);
      const {
        parameters,
        expect: expected,
        ...options
      } = { ...shared, ...own, ...overrides, out: own.out ?? stageOut };
      const start = own.init ?? (i === 0 ? init : undefined);
      const isNewStart = typeof start === "string" ? NAMED_STARTS.includes(start) : !start && i === 0;
      return {
        model: loadModel(builtInModels().includes(model) || !/[./\\]/.test(model) ? model : beside(model), {
          ...shared.parameters,
          ...parameters,
        }),
        options: {
          ...options,
          // A state that is handed on has its charges, so those at the top of the file are for new starts alone.
          bondCharges: isNewStart ? options.bondCharges : own.bondCharges,
          init: typeof start === "string" && !NAMED_STARTS.includes(start) ? beside(start) : start,
        },
        expect: { ...(isLast && expect), ...expected },
      };
    });
  });
}

/** A fault in a late stage must not wait for the early ones. A start that one of them will save is trusted. */
function checkStages(stages: readonly Stage[]): void {
  const saved = stages.flatMap(({ options: { out } }) => (out ? resolve(out) : []));
  // It stands for the state that the stage before will give.
  let before: StateFile | undefined;
  stages.forEach(({ model, options: given }, i) => {
    const { options } = splitHooks<IterationRow, OptimizeOptions>(given);
    at(`stage ${i + 1}`, () => {
      const isToCome = typeof options.init === "string" && saved.includes(resolve(options.init));
      const { invocation, ansatz } = planSearch(model, {
        ...options,
        init: isToCome ? undefined : (options.init ?? before),
      });
      before = { ...noisyStart(model, { ...ansatz, complex: false }, Random.seeded(1)), model };
      if (invocation.out) lockFile(invocation.out, invocation.mayReplace ?? false).release();
    });
  });
}

function unmet(expect: Stage["expect"], result: SearchResult): string[] {
  return Object.entries(expect).flatMap(([key, { value, within = 0, atMost, atLeast }]) => {
    const found = result[key as keyof Stage["expect"]] ?? Number.NaN;
    const complaints = [
      value !== undefined && !(Math.abs(found - value) <= within) && `within ${within} of ${value}`,
      atMost !== undefined && !(found <= atMost) && `at most ${atMost}`,
      atLeast !== undefined && !(found >= atLeast) && `at least ${atLeast}`,
    ];
    return complaints.flatMap((complaint) => (complaint ? `${key} is ${found}, not ${complaint}` : []));
  });
}

/** Runs the stages of a run file in turn. */
export async function runExperiment(
  path: string,
  { onStage, timeLimit, ...given }: ExperimentOptions = {},
): Promise<ExperimentResult> {
  const limitOf = (time: unknown): number =>
    validate(runOptions, { timeLimit: time }).timeLimit ?? Number.POSITIVE_INFINITY;
  const deadline = clock() + limitOf(timeLimit);

  const overrides = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  const stages: SearchResult[] = [];
  const failures: string[] = [];
  const planned = readStages(path, overrides);
  at(path, () => checkStages(planned));
  for (const [i, { model, options, expect }] of planned.entries()) {
    const left = Math.max(0, deadline - clock());
    const isLastChance = left < limitOf(options.timeLimit);
    const continued = {
      ...options,
      init: options.init ?? stages.at(-1)?.state,
      ...(isLastChance && { timeLimit: left }),
    };
    const result = await optimize(model, { ...continued, ...onStage?.(model, continued, i + 1) });
    stages.push(result);
    const isUnconfirmed = result.energyStatus !== "confirmed";
    const isOutOfTime = result.stopReason === "time-limit" && (isLastChance || isUnconfirmed);
    // Without a confirmed state, there is nothing to compare, and nothing for the next stage to build on.
    const own = isOutOfTime ? ["its time ran out"] : isUnconfirmed ? [] : unmet(expect, result);
    failures.push(...own.map((failure) => `Stage ${i + 1}: ${failure}.`));
    if (isOutOfTime || result.stopReason === "signal") break;
  }
  const last = stages[stages.length - 1];
  return { ...last, stages, failures, passed: failures.length === 0 && last.stopReason !== "signal" };
}

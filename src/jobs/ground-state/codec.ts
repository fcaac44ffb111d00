/**
 * A search as the rows and metadata of a checkpoint, and back. docs/checkpoints.md lists them. Every key is spelt out here,
 * so that no name in the program can change the file.
 */

import * as z from "zod";
import { schemeFor } from "../../environment/contract-network.ts";
import { parseCell } from "../../geometry/cell.ts";
import type { Archive } from "../../io/archive.ts";
import {
  listInRows,
  type MoreToStore,
  numberedRows,
  runInArchive,
  stateArchive,
  storedNumber,
  vectorRow,
} from "../../io/checkpoint.ts";
import { momentsIn } from "../../measure/moments.ts";
import { type Codec, STOP_REASONS } from "../../run/job.ts";
import type { Peps } from "../../state/peps.ts";
import { Random } from "../../tensor/random.ts";
import { flatten } from "../../tensor/vector.ts";
import { validate } from "../../validate.ts";
import { storedTrials } from "../filling.ts";
import { storedHistory } from "../records.ts";
import { storedScouting } from "../scouting/scout.ts";
import { type SearchSettings, storedSearchSettings } from "../settings.ts";
import { historyIn, historyRows, vectorIn } from "../stored-descent.ts";
import { storedMoments } from "../stored-moments.ts";
import type { Confirmed } from "./guard.ts";
import type { StatePoint } from "./objective.ts";
import type { Progress, Search } from "./progress.ts";
import { bestConfirmed } from "./stages.ts";

const storedTuning = z.object({ value: z.number(), count: z.int() }).optional();

const storedConfirmed = z.object({
  chi: z.int(),
  workingEnergy: storedNumber,
  gradientNorm: storedNumber,
  checkChi: z.int(),
  energy: storedNumber,
  tolerance: z.number(),
  residual: z.number().optional(),
  truncationError: z.number().optional(),
  isCritical: z.boolean().optional(),
  ...storedMoments.shape,
});

const storedSearch = z.object({
  start: z.int().nullable(),
  stageBegan: z.int().min(0),
  lastChecked: z.int().min(0),
  checkedTruncation: z.number().optional(),
  tuning: storedTuning,
  pendingChi: z.int().min(1).optional(),
  mayBeSaddle: z.boolean().optional(),
  spiral: z.tuple([z.number(), z.number()]).readonly().optional(),
  end: z.object({ reason: z.enum(STOP_REASONS), warning: z.string().optional() }).optional(),
  point: z.object({ chi: z.int().min(1), value: z.number(), tolerance: z.number() }),
  environment: z.object({
    chi: z.int().min(1),
    steps: z.int().min(0),
    residual: storedNumber,
    truncationError: storedNumber,
    drifts: z.boolean().optional(),
    isLocal: z.boolean().optional(),
  }),
  best: storedConfirmed.optional(),
  champion: storedConfirmed.optional(),
});

const storedPending = z.object({
  origin: z.enum(["given", "placeholder", "drawn"]),
  trials: storedTrials.optional(),
  tuning: storedTuning,
});

/** A file that has only the options is an exported state. */
const storedKinds = z.object({
  options: storedSearchSettings,
  scouting: storedScouting.optional(),
  search: storedSearch.optional(),
  pending: storedPending.optional(),
});
function encodeConfirmed(confirmed: Confirmed): z.input<typeof storedConfirmed> {
  const { chi, workingEnergy, gradientNorm, checkChi, energy, tolerance, residual, isCritical } = confirmed;
  return {
    chi,
    workingEnergy,
    gradientNorm,
    checkChi,
    energy,
    tolerance,
    residual,
    truncationError: confirmed.truncationError,
    isCritical,
    ...momentsIn(confirmed),
  };
}

function encodeProgress(progress: Progress): MoreToStore {
  const { descent, best, bestOfEarlierStarts, records, random } = progress;
  const { point, history } = descent;
  const { chi, steps, residual, truncationError, drifts, isLocal, warmStart } = point.environment;
  const search: z.input<typeof storedSearch> = {
    start: progress.start,
    stageBegan: progress.stageBegan,
    lastChecked: progress.lastChecked,
    checkedTruncation: progress.checkedTruncation,
    tuning: progress.tunedMu,
    pendingChi: progress.pendingChi,
    mayBeSaddle: progress.mayBeSaddle,
    spiral: progress.tunedQ,
    end: progress.end,
    point: { chi: point.chi, value: point.value, tolerance: point.tolerance },
    environment: { chi, steps, residual, truncationError, drifts, isLocal },
    best: best && encodeConfirmed(best),
    champion: bestOfEarlierStarts && encodeConfirmed(bestOfEarlierStarts),
  };
  const tensors = new Map([
    ...numberedRows("environment/", warmStart),
    ["optimizer/gradient", vectorRow(point.gradient)],
    ...historyRows(history),
  ]);
  const states = { "current/": point.state, "best/": best?.state, "champion/": bestOfEarlierStarts?.state };
  return { states, tensors, metadata: { search, records, random } };
}

function decodeProgress(
  archive: Archive,
  search: z.output<typeof storedSearch>,
  settings: SearchSettings,
  stateAt: (prefix: string) => Peps,
): Progress {
  const { records, random } = validate(storedHistory, archive.metadata);
  const state = stateAt("current/");
  const position = flatten(state.sites);
  const scheme = schemeFor(parseCell(settings.cell), settings.contraction).name;
  const point: StatePoint = {
    state,
    position,
    chi: search.point.chi,
    value: search.point.value,
    tolerance: search.point.tolerance,
    gradient: vectorIn(archive, "optimizer/gradient", position.length),
    environment: { ...search.environment, scheme, warmStart: listInRows("environment/", archive) },
  };
  const history = historyIn(archive, position.length);
  // Format 1 has dense environments for fermions, and narrow inner bonds on the triangular network. Those are contracted anew.
  const hasChanged = state.grading !== undefined || parseCell(state.cell).network === "triangular";
  const isOutdated = hasChanged && point.environment.warmStart.length > 0 && archive.metadata.format === 1;
  return {
    descent: { point, history },
    start: search.start,
    best: search.best && { ...search.best, state: stateAt("best/") },
    bestOfEarlierStarts: search.champion && { ...search.champion, state: stateAt("champion/") },
    stageBegan: search.stageBegan,
    lastChecked: search.lastChecked,
    checkedTruncation: search.checkedTruncation ?? point.environment.truncationError,
    records,
    random,
    tunedMu: search.tuning,
    pendingChi: search.pendingChi ?? (isOutdated && !search.end ? point.chi : undefined),
    mayBeSaddle: search.mayBeSaddle,
    tunedQ: search.spiral,
    end: search.end,
  };
}

export const SEARCH_CODEC: Codec<Search> = {
  encode(search) {
    const { problem } = search;
    const { settings: options, scouting } = problem;
    if ("pending" in search) {
      const { state, origin, muTrials, tunedMu, random } = search.pending;
      const pending: z.input<typeof storedPending> = { origin, trials: muTrials, tuning: tunedMu };
      return stateArchive(state, problem.model, {
        tensors: new Map(),
        metadata: { options, scouting, pending, records: [], random },
      });
    }
    const { state } = bestConfirmed(problem, search.progress) ?? search.progress.descent.point;
    const { metadata, ...rest } = encodeProgress(search.progress);
    return stateArchive(state, problem.model, { ...rest, metadata: { ...metadata, options, scouting } });
  },

  decode(archive) {
    const { state, model, stateAt } = runInArchive(archive);
    const { options: settings, scouting, search, pending } = validate(storedKinds, archive.metadata);
    const problem = { model, settings, scouting };
    if (search) return { problem, progress: decodeProgress(archive, search, settings, stateAt) };
    if (pending) {
      // An exported file has no generator, which matters only once a start has been drawn.
      const { random = Random.seeded(settings.seed).state } = validate(
        storedHistory.partial(),
        archive.metadata,
      );
      return {
        problem,
        pending: { state, origin: pending.origin, muTrials: pending.trials, tunedMu: pending.tuning, random },
      };
    }
    // An exported state has lost its run, so a new one begins from it.
    return {
      problem: { model, settings: { ...settings, starts: 1, mostStarts: 1 } },
      pending: { state, origin: "given", random: Random.seeded(settings.seed).state },
    };
  },
};

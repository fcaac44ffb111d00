/** A sampled search as the rows and metadata of a checkpoint, and back. docs/checkpoints.md lists them. */

import * as z from "zod";
import { slice } from "../../autodiff/operations.ts";
import { InputError } from "../../errors.ts";
import type { Archive } from "../../io/archive.ts";
import { rowNamed, runInArchive, stateArchive, storedRandom, vectorRow } from "../../io/checkpoint.ts";
import { type Codec, STOP_REASONS } from "../../run/job.ts";
import { LANES } from "../../sample/batch.ts";
import type { Chains } from "../../sample/task.ts";
import { formatShape, sameShape, type Tensor, tensor } from "../../tensor/tensor.ts";
import { validate } from "../../validate.ts";
import { storedTrials } from "../filling.ts";
import { SEARCH_CODEC } from "../ground-state/codec.ts";
import type { Search } from "../ground-state/progress.ts";
import { storedHistory } from "../records.ts";
import { storedSamplingSettings } from "../settings.ts";
import { SAMPLED_ORIGINS, type SampledSearch, sampledSearch, type Walk } from "./walk.ts";

const storedWalk = z.object({
  halvings: z.int().min(0),
  stageBegan: z.int().min(0),
  ending: z.enum(STOP_REASONS).optional(),
  /** One generator for each batch of chains. */
  randoms: z.array(storedRandom).min(1),
});

/** A file that has only the options is an exported state, whose chains have to settle again. */
const storedKinds = z.object({
  options: storedSamplingSettings,
  walk: storedWalk.optional(),
  descent: z.looseObject({}).optional(),
  pending: z.object({ origin: z.enum(SAMPLED_ORIGINS), trials: storedTrials.optional() }).optional(),
});

export function chainsRow(chains: readonly Chains[]): Tensor {
  const configurations = chains.flatMap((own) => own.configurations);
  return tensor([configurations.length, configurations[0].length], configurations.flat());
}

/** `randoms` has the generator of each batch. */
export function chainsIn(archive: Archive, randoms: readonly Chains["random"][], sites: number): Chains[] {
  const rows = rowNamed(archive, "chains");
  if (!sameShape(rows.shape, [randoms.length * LANES, sites]))
    throw new InputError(
      `chains has the shape ${formatShape(rows.shape)}, not ${formatShape([randoms.length * LANES, sites])}`,
    );
  const configurationOf = (chain: number): number[] => [...slice(rows, 0, chain, chain + 1).realParts()];
  return randoms.map((own, batch) => ({
    random: own,
    configurations: Array.from({ length: LANES }, (_, lane) => configurationOf(batch * LANES + lane)),
  }));
}

function encodeWalk({ chains, direction, random, records, halvings, stageBegan, ending }: Walk): Archive {
  const tensors = new Map([["chains", chainsRow(chains)]]);
  if (direction) tensors.set("optimizer/direction", vectorRow(direction));
  const walk: z.input<typeof storedWalk> = {
    halvings,
    stageBegan,
    ending,
    randoms: chains.map((own) => [...own.random]),
  };
  return { tensors, metadata: { walk, records, random } };
}

function decodeWalk(
  archive: Archive,
  { halvings, stageBegan, ending, randoms }: z.output<typeof storedWalk>,
  sites: number,
): Walk {
  const { records, random } = validate(storedHistory, archive.metadata);
  const chains = chainsIn(archive, randoms, sites);
  const direction = archive.tensors.get("optimizer/direction")?.realParts();
  return { chains, direction, random, records, halvings, stageBegan, ending };
}

/** The rows of the descent stay as they are. Its metadata moves under one key, but for what describes the rows. */
function encodeDescent(descent: Search): Archive {
  const { tensors, metadata } = SEARCH_CODEC.encode(descent);
  const { blocks, charges, ...own } = metadata;
  return { tensors, metadata: { blocks, charges, descent: own, records: [] } };
}

const decodeDescent = ({ tensors, metadata }: Archive, own: object): Search =>
  SEARCH_CODEC.decode({ tensors, metadata: { blocks: metadata.blocks, charges: metadata.charges, ...own } });

function encodeStage({ walk, descent }: SampledSearch): Archive {
  if (walk) return encodeWalk(walk);
  return descent ? encodeDescent(descent) : { tensors: new Map(), metadata: { records: [] } };
}

export const SAMPLING_CODEC: Codec<SampledSearch> = {
  encode(search) {
    const { problem, state, origin, muTrials } = search;
    const { tensors, metadata } = encodeStage(search);
    return stateArchive(state, problem.model, {
      tensors,
      metadata: { ...metadata, options: problem.settings, pending: origin && { origin, trials: muTrials } },
    });
  },

  decode(archive) {
    const { state, model } = runInArchive(archive);
    const { options: settings, walk, pending, descent } = validate(storedKinds, archive.metadata);
    return sampledSearch({
      problem: { model, settings },
      state,
      origin: pending?.origin,
      muTrials: pending?.trials,
      descent: descent && decodeDescent(archive, descent),
      walk: walk && decodeWalk(archive, walk, state.sites.length),
    });
  },
};

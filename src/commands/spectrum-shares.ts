/** A spectrum that several processes work on has a folder beside its checkpoint. That holds a share for each momentum: a run of its own. */

import { createHash } from "node:crypto";
import { existsSync, readdirSync, rmdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { at, InputError } from "../errors.ts";
import { type Archive, archiveChunks } from "../io/archive.ts";
import { jobOf, modelRecord } from "../io/checkpoint.ts";
import { onFile, readBytes, writeAtomically } from "../io/files.ts";
import { loadState } from "../io/state-file.ts";
import { decodeText } from "../io/text.ts";
import { EXCITATIONS } from "../jobs/spectrum/job.ts";
import type { SpectrumRun } from "../jobs/spectrum/run.ts";
import { isSameMomentum, withModes } from "../jobs/spectrum/steps.ts";

export const sharesFolder = (checkpoint: string): string => `${checkpoint}.momenta`;
export const sharePath = (folder: string, index: number): string => join(folder, `${index}.arrow`);
/** It says why a share failed. */
export const failurePath = (folder: string, index: number): string => join(folder, `${index}.failed`);
/** It says which spectrum the shares belong to. */
export const digestPath = (folder: string): string => join(folder, "spectrum.sha256");

/** The tensors count to this many digits, since their gauge is found anew, perhaps by other threads. */
const DIGITS = 7;

/** Of all that the modes depend on. */
export function digestOf({ model, state, settings }: SpectrumRun): string {
  const { momenta, operator, charges, chi } = settings;
  const entries = state.sites.map((site) =>
    [...site.realParts(), ...site.imagParts()].map((entry) => Math.round(entry * 10 ** DIGITS)),
  );
  const wavevectors = momenta.map(({ qx, qy }) => [qx, qy]);
  const problem = [
    modelRecord(model),
    state.cell,
    state.charges?.conserved,
    entries,
    wavevectors,
    operator,
    charges,
    chi,
  ];
  return createHash("sha256").update(JSON.stringify(problem)).digest("hex");
}

export const belongsTo = (folder: string, run: SpectrumRun): boolean =>
  existsSync(digestPath(folder)) && decodeText(readBytes(digestPath(folder))).trim() === digestOf(run);

export function archiveOf(run: SpectrumRun, seconds = 0): Archive {
  const { tensors, metadata } = EXCITATIONS.codec.encode(run);
  return { tensors, metadata: { ...metadata, job: EXCITATIONS.name, seconds } };
}

/** Nothing, if the file holds another kind of run, or only a state. */
export function spectrumIn(path: string): SpectrumRun | undefined {
  const { archive } = loadState(path);
  return at(path, () =>
    archive && jobOf(archive) === EXCITATIONS.name ? EXCITATIONS.codec.decode(archive) : undefined,
  );
}

/** The same, but a file that cannot be read gives nothing too. */
export function spectrumIfAny(path: string): SpectrumRun | undefined {
  try {
    return spectrumIn(path);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** One that is missing or damaged is made anew. */
export const readShare = (folder: string, index: number): SpectrumRun | undefined =>
  spectrumIfAny(sharePath(folder, index));

/** The momenta that are not done, each only once. */
export const openMomenta = (run: SpectrumRun): number[] =>
  [...run.modes.keys()].filter(
    (index, _, all) => !run.modes[index] && all.find((other) => isSameMomentum(run, index, other)) === index,
  );

/** A share that exists keeps its work, but takes the run's limits on steps. */
export function writeShare(folder: string, run: SpectrumRun, index: number): void {
  const { momenta, broadening: _broadening, ...settings } = run.settings;
  const begun = run.underWay?.index === index ? { ...run.underWay, index: 0 } : undefined;
  const { modes = [null], underWay = begun } = readShare(folder, index) ?? {};
  const share = {
    ...run,
    settings: { ...settings, momenta: [momenta[index]] },
    modes,
    underWay: modes[0] ? undefined : underWay,
    isShare: true,
  };
  writeAtomically(sharePath(folder, index), archiveChunks(archiveOf(share)));
  onFile("write", failurePath(folder, index), () => rmSync(failurePath(folder, index), { force: true }));
}

/** The run with all that one of its shares has found. */
export function withShare(run: SpectrumRun, folder: string, index: number): SpectrumRun {
  const { modes: [found] = [null], underWay } = readShare(folder, index) ?? {};
  if (found) return withModes(run, index, found);
  const mayAdopt = underWay && (run.underWay?.index ?? index) === index;
  return mayAdopt ? { ...run, underWay: { ...underWay, index } } : run;
}

export const gathered = (run: SpectrumRun, folder: string): SpectrumRun =>
  belongsTo(folder, run)
    ? openMomenta(run).reduce((sofar, index) => withShare(sofar, folder, index), run)
    : run;

/** Whatever else the folder holds, such as Slurm's logs, stays. */
export function removeShares(folder: string): void {
  if (!existsSync(digestPath(folder))) return;
  onFile("write", folder, () => {
    for (const file of readdirSync(folder))
      if (/^\d+\.(arrow|failed)$/.test(file)) rmSync(join(folder, file));
    rmSync(digestPath(folder));
    if (readdirSync(folder).length === 0) rmdirSync(folder);
  });
}

/** The file beside a spectrum's checkpoint that holds the start along an unstable mode. */

import { isDeepStrictEqual } from "node:util";
import { subtract } from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import { modelRecord, type StateFile } from "../io/checkpoint.ts";
import { isTaken } from "../io/lock.ts";
import { loadState, saveState } from "../io/state-file.ts";
import { normOf } from "../tensor/entries.ts";

/** Tensors of norm 1 that another call has made from the same checkpoint differ only by rounding. */
const ROUNDING = 1e-10;

function holds(path: string, { cell, sites, model }: StateFile): boolean {
  try {
    const found = loadState(path);
    return (
      found.cell === cell &&
      isDeepStrictEqual(modelRecord(found.model), modelRecord(model)) &&
      found.sites.every(
        (site, i) => `${site.shape}` === `${sites[i].shape}` && normOf(subtract(site, sites[i])) < ROUNDING,
      )
    );
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** Returns the file's name. A refusal would come after all the work, so a name that another file has gets a number instead. */
export function saveStart(checkpoint: string, start: StateFile, force: boolean): string {
  for (let copy = 1; ; copy++) {
    const path = checkpoint.replace(/(\.arrow)?$/i, `.start${copy > 1 ? `_${copy}` : ""}.arrow`);
    if (force || !isTaken(path)) saveState(path, start, { force });
    else if (!holds(path, start)) continue;
    return path;
  }
}

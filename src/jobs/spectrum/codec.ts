/** A calculation of excitations as the rows and metadata of a checkpoint, and back. docs/checkpoints.md lists them. */

import * as z from "zod";
import { InputError } from "../../errors.ts";
import { rowNamed, runInArchive, stateArchive } from "../../io/checkpoint.ts";
import type { Codec } from "../../run/job.ts";
import { validate } from "../../validate.ts";
import { type SpectrumRun, storedAdmixture, storedModes, storedSpectrumSettings } from "./run.ts";

const stored = z.object({
  options: storedSpectrumSettings,
  spectrum: z.strictObject({
    warnings: z.array(z.string()),
    modes: z.array(z.array(storedModes).nullable()),
    underWay: z
      .strictObject({ index: z.int().min(0), sectorsDone: z.int().min(0), found: z.array(storedModes) })
      .optional(),
    admixture: storedAdmixture.optional(),
    isShare: z.boolean().optional(),
  }),
});

const ROWS = { rows: "spectrum/vectors", n: "spectrum/N", h: "spectrum/H" } as const;

export const SPECTRUM_CODEC: Codec<SpectrumRun> = {
  encode({ model, state, settings, underWay, ...rest }) {
    const { rows, images, ...place } = underWay ?? {};
    const tensors = new Map(
      rows && images
        ? [
            [ROWS.rows, rows],
            [ROWS.n, images.n],
            [ROWS.h, images.h],
          ]
        : [],
    );
    // The count lets a reader see progress within a sector without the rows.
    const metadata = {
      options: settings,
      spectrum: { ...rest, underWay: underWay && place },
      vectorsDone: images?.n.shape[0],
    };
    return stateArchive(state, model, { tensors, metadata });
  },

  decode(archive) {
    const { model, state } = runInArchive(archive);
    const { options: settings, spectrum } = validate(stored, archive.metadata);
    const { modes, underWay } = spectrum;
    if (modes.length !== settings.momenta.length || (underWay && modes[underWay.index] !== null))
      throw new InputError("its modes do not fit its momenta");
    const partial = archive.tensors.has(ROWS.rows) && {
      rows: rowNamed(archive, ROWS.rows),
      images: { n: rowNamed(archive, ROWS.n), h: rowNamed(archive, ROWS.h) },
    };
    return { model, state, settings, ...spectrum, underWay: underWay && { ...underWay, ...partial } };
  },
};

/** A curve as the rows and metadata of a checkpoint, and back. docs/checkpoints.md lists them. */

import * as z from "zod";
import { InputError } from "../../errors.ts";
import type { Archive } from "../../io/archive.ts";
import { runInArchive, type StateFile, stateArchive } from "../../io/checkpoint.ts";
import { buildModel } from "../../model/model.ts";
import type { Codec } from "../../run/job.ts";
import { validate } from "../../validate.ts";
import { type Curve, type CurveMethod, storedCurveSettings } from "./curve.ts";
import { type CurvePoint, placeOf } from "./points.ts";
import { modelAt } from "./ramp.ts";

/** A point is only handed on, so all but the keys that the run itself reads are taken on trust. */
const ofEveryPoint = z.looseObject({ energy: z.number(), chi: z.int(), warnings: z.array(z.string()) });
const storedPoint = z.custom<CurvePoint>(
  (point) =>
    z
      .union([ofEveryPoint.extend({ beta: z.number() }), ofEveryPoint.extend({ time: z.number() })])
      .safeParse(point).success,
  "must be a point with its energy",
);

const stored = z.object({
  options: storedCurveSettings,
  curve: z.strictObject({
    /** Before any ramp. The file's model is that of its state's time. */
    parameters: z.record(z.string(), z.number()),
    count: z.int().min(0),
    iterations: z.int().min(0),
    chi: z.int().min(1),
    points: z.array(storedPoint),
    startEnergy: z.number().optional(),
    isKept: z.array(z.boolean()),
    warnings: z.array(z.string()),
    progress: z.unknown(),
  }),
});

const prefixOf = (index: number): string => `point/${index}/`;

export const isCurve = (archive?: Archive): archive is Archive => archive?.metadata.curve !== undefined;

/** All but the method's progress. */
export function curveInArchive(archive: Archive): Curve {
  const { model: present, stateAt } = runInArchive(archive);
  const { options: settings, curve } = validate(stored, archive.metadata);
  const { parameters, isKept, ...rest } = curve;
  if (rest.points.length > settings.targets.length || isKept.length !== rest.points.length)
    throw new InputError("its points do not fit its options");
  return {
    ...rest,
    model: buildModel(present.name, present.definition, settings.ramp ? parameters : {}),
    settings,
    kept: isKept.map((own, index) => (own ? stateAt(prefixOf(index)) : undefined)),
  };
}

export const curveCodec = <Progress>(method: CurveMethod<Progress>): Codec<Curve<Progress>> => ({
  encode(curve) {
    const { model, settings, progress, count, iterations, chi, points, kept, startEnergy, warnings } = curve;
    const { tensors, states, metadata } = method.store(progress);
    return stateArchive(method.stateOf(progress), modelAt(curve, method.reached(curve)), {
      tensors,
      states: { ...states, ...Object.fromEntries(kept.map((state, index) => [prefixOf(index), state])) },
      metadata: {
        options: settings,
        curve: {
          parameters: model.parameters,
          count,
          iterations,
          chi,
          points,
          startEnergy,
          isKept: kept.map(Boolean),
          warnings,
          progress: metadata,
        },
      },
    });
  },

  decode(archive) {
    const curve = curveInArchive(archive);
    return {
      ...curve,
      progress: method.restore(curve, runInArchive(archive).state, curve.progress, archive),
    };
  },
});

/** The state of one of the points in a checkpoint, if one is named. */
export function stateOfPoint(file: StateFile, place?: number): StateFile {
  if (place === undefined) return file;
  const { archive } = file;
  if (!isCurve(archive)) throw new InputError("--at needs a checkpoint of thermal or quench");
  const curve = curveInArchive(archive);
  const places = curve.points.map(placeOf);
  const state = curve.kept[places.findIndex((own) => Math.abs(own - place) <= 1e-9 * place)];
  if (state) return { ...state, model: modelAt(curve, place) };
  const held = places.filter((_, index) => curve.kept[index]);
  throw new InputError(
    `--at ${place}: the checkpoint has no state there; it has ${held.length > 0 ? `those at ${held.join(", ")}` : "reached no point yet"}`,
  );
}

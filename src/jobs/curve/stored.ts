/** What the checkpoint of a thermal run or a quench tells, finished or not, for commands that only describe it. */

import { InputError, quote } from "../../errors.ts";
import { jobOf, type StateFile } from "../../io/checkpoint.ts";
import type { StopReason } from "../../run/job.ts";
import { storedRun } from "../stored-run.ts";
import { curveCodec, isCurve } from "./codec.ts";
import type { CurveProblem } from "./curve.ts";
import { CURVE_METHODS } from "./methods.ts";
import { type CurveSummary, curveSummary } from "./summary.ts";

export interface StoredCurve extends CurveProblem {
  readonly job: string;
  /** The β or the time of the checkpoint's state. */
  readonly reached: number;
  /** It has no stop reason while the run goes on, or after it was killed. */
  readonly summary: Omit<CurveSummary, "stopReason"> & { readonly stopReason?: StopReason };
  readonly seconds?: number;
}

/** Nothing for any other file. */
export function storedCurve(file: StateFile): StoredCurve | undefined {
  const { archive } = file;
  if (!isCurve(archive)) return undefined;
  const job = jobOf(archive) ?? "";
  const method = CURVE_METHODS.find(({ name }) => name === job);
  if (!method) throw new InputError(`this tapeps does not know a job of the kind ${quote(job)}; upgrade it`);
  const curve = curveCodec(method).decode(archive);
  const { result, seconds } = storedRun(file);
  const summary = {
    ...curveSummary(method, curve, result?.stopReason ?? "signal"),
    stopReason: result?.stopReason,
  };
  return {
    model: curve.model,
    settings: curve.settings,
    job,
    reached: method.reached(curve),
    summary,
    seconds,
  };
}

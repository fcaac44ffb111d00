/** The thermal run or the quench of a point, from its start or its checkpoint to its outcome. */
import { existsSync } from "node:fs";
import { type CurvePlan, requireRoomForCurve } from "../commands/curve.ts";
import { quenchOptions, thermalOptions } from "../commands/curve-options.ts";
import { planQuench, quench } from "../commands/quench.ts";
import { resume } from "../commands/resume.ts";
import { planThermal, thermal } from "../commands/thermal.ts";
import { InputError } from "../errors.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { curveFootprint } from "../jobs/curve/job.ts";
import { largestChiOf } from "../jobs/curve/observe.ts";
import type { CurveSummary } from "../jobs/curve/summary.ts";
import type { Model } from "../model/model.ts";
import type { RunResult } from "../run/driver.ts";
import { validate } from "../validate.ts";
import { curveFound } from "./curve-rows.ts";
import { hooksOfRun, type SweepInvocation } from "./invocation.ts";
import { type CurveSetup, type GridPoint, modelAt } from "./manifest.ts";
import type { Outcome } from "./outcome.ts";

/** Without a D, it has the command's own default. `start` is the state that `init` gave. */
export function planOf(setup: CurveSetup, model: Model, D?: number, start?: StateFile): CurvePlan {
  return setup.command === "thermal"
    ? planThermal(model, validate(thermalOptions, { ...setup.options, D }))
    : planQuench(model, validate(quenchOptions, { ...setup.options, D, init: start }));
}

/** Returns the most memory that the run may need. */
export function checkCurve({ method, curve }: CurvePlan, runsHere: boolean): number {
  if (runsHere) requireRoomForCurve(method, curve);
  return curveFootprint(method, { ...curve, chi: largestChiOf(curve.settings) });
}

/** `out` is the path of its checkpoint, and `init` that of a quench's start. */
interface PointCurve {
  readonly point: GridPoint;
  readonly out: string;
  readonly init?: string;
}

function runFor(
  invocation: SweepInvocation<CurveSetup>,
  { point, out, init }: PointCurve,
): Promise<RunResult<CurveSummary>> {
  const { manifest } = invocation;
  const hooks = hooksOfRun(invocation);
  if (!existsSync(out)) {
    const [model, own] = [modelAt(manifest, point), { ...hooks, D: point.D, out }];
    return manifest.command === "thermal"
      ? thermal(model, { ...manifest.options, ...own, seed: point.seed })
      : quench(model, { ...manifest.options, ...own, init });
  }
  // Without a limit of its own, `resume` would keep the checkpoint's.
  const { maxIterations = Number.MAX_SAFE_INTEGER, environmentSteps } = manifest.options;
  const options = { ...hooks, maxIterations, environmentSteps };
  return manifest.command === "thermal"
    ? resume<"thermal">(out, { ...options, beta: manifest.options.beta })
    : resume<"quench">(out, { ...options, time: manifest.options.time });
}

/** Nothing if it was interrupted. */
export async function curveOutcome(
  invocation: SweepInvocation<CurveSetup>,
  run: PointCurve,
): Promise<Outcome | undefined> {
  const result = await runFor(invocation, run);
  const { stopReason, checkpoint, cell, iterations, points, pointCount, warnings } = result;
  if (checkpoint === null) throw new InputError(warnings.join(" "));
  if (stopReason === "signal" || stopReason === "time-limit") return undefined;
  const curve = curveFound(result);
  const shortfall =
    points.length < pointCount
      ? ["The run stopped at --max-iterations; raise that to reach its other points."]
      : [];
  return {
    status: "finished",
    values: { ...curve.rows.at(-1), iterations },
    cell,
    stopReason,
    message: [...shortfall, ...warnings].join(" ") || undefined,
    curve,
  };
}

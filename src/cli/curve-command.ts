/** thermal and quench, and their results on a terminal or in a table. */

import { quenchOptions, thermalOptions } from "../commands/curve-options.ts";
import { tableOptions } from "../commands/options.ts";
import { quench } from "../commands/quench.ts";
import { thermal } from "../commands/thermal.ts";
import { loadModel } from "../io/model-file.ts";
import { curveColumns, type TabledPoint } from "../jobs/curve/columns.ts";
import { placeText } from "../jobs/curve/points.ts";
import type { CurveSummary } from "../jobs/curve/summary.ts";
import type { Model } from "../model/model.ts";
import type { RunResult } from "../run/driver.ts";
import { type Flags, readFlags, readParameters } from "./flags.ts";
import { adviceLine, columns, fileWord, fixed, formatDuration, small, table, tell, title } from "./output.ts";
import { checkpointIn, resumeWords, runOutput } from "./run-output.ts";
import { bondRows } from "./symmetry-text.ts";
import type { TableOutput } from "./tables.ts";
import { type CommandHooks, freshName, statusOf, watch } from "./watch.ts";

type CurveResult = RunResult<CurveSummary>;

const tableFlags = {
  out: thermalOptions.shape.out.describe("the checkpoint file; or a .json or .csv file for the result"),
  csv: tableOptions.shape.csv,
};
export const thermalFlags = thermalOptions.extend(tableFlags);
export const quenchFlags = quenchOptions.extend(tableFlags);

/** The columns that a terminal has room for, with their headings. Operators keep their own. */
const HEADINGS: Readonly<Record<string, string | null>> = {
  beta: "β",
  energyError: "±",
  startEnergy: "at the start",
  energyWithoutMu: "without μ",
  freeEnergy: "free energy",
  logPartitionFunction: null,
  specificHeat: "specific heat",
  doubleOccupancy: "double occupancy",
  correlationLength: "ξ",
  truncationError: "truncation",
  chi: null,
  checkChi: "χ",
};

function cellText(key: string, value: number | null): string | undefined {
  if (value === null) return undefined;
  if (["beta", "time", "checkChi"].includes(key)) return String(value);
  return key.endsWith("Error") ? small(value) : fixed(value, key === "energy" ? 8 : 6);
}

export function pointsText(points: readonly TabledPoint[]): string {
  const rows = curveColumns(points).map((row) =>
    Object.fromEntries(
      Object.entries(row)
        .filter(([key]) => HEADINGS[key] !== null)
        .map(([key, value]) => [HEADINGS[key] ?? key, cellText(key, value)]),
    ),
  );
  return columns(rows);
}

function curveText(result: CurveResult): string {
  const { points, pointCount, transition, step, stopReason, iterations, seconds, checkpoint } = result;
  const sampled = typeof result.samples === "number" ? ` and of ${result.samples} samples a draw` : "";
  const facts = table([
    ["model", title(result.model, result)],
    ["errors", `± is that of the contraction${sampled}, not of D or of the step of ${step.toPrecision(2)}`],
    [
      "transition",
      transition && `near ${placeText("beta", Number(transition.toPrecision(4)))}, where ξ peaks`,
    ],
    ...bondRows(result),
    [
      "stopped",
      `${stopReason}, after ${points.length} of ${pointCount} points, ${iterations} steps and ${formatDuration(seconds)}`,
    ],
    ["checkpoint", checkpoint],
  ]);
  return points.length > 0 ? `${pointsText(points)}\n\n${facts}` : facts;
}

function nextSteps({ checkpoint, stopReason, iterations, axis }: CurveResult, output: TableOutput): string[] {
  if (!checkpoint) return [];
  const file = fileWord(checkpoint);
  if (stopReason === "max-iterations")
    return [
      adviceLine(
        "carry on",
        `${resumeWords(checkpoint, output)} --max-iterations ${Math.max(2 * iterations, 100)}`,
      ),
    ];
  if (stopReason !== "converged") return [adviceLine("carry on", resumeWords(checkpoint, output))];
  return [
    adviceLine("plot it", `report ${file} --out ${axis === "beta" ? "thermal" : "quench"}.html`),
    adviceLine("measure more in the last state", `measure ${file}`),
  ];
}

/** Prints the result, and returns the exit status. */
export function concludeCurve(result: CurveResult, signalStatus: number, output: TableOutput): number {
  const { state: _state, ...shown } = result;
  output.write(
    shown,
    () => curveColumns(result.points),
    () => curveText(result),
  );
  const steps = nextSteps(result, output);
  if (steps.length > 0) tell(`\n${steps.join("\n")}`);
  return statusOf(result, signalStatus);
}

async function curveCommand(
  kind: string,
  name: string,
  flags: Flags,
  options: { readonly out?: string; readonly D?: number; readonly size?: string },
  run: (model: Model, more: CommandHooks & { out: string }) => Promise<CurveResult>,
): Promise<number> {
  const model = loadModel(name, readParameters(flags));
  const out = checkpointIn(options.out) ?? freshName({ ...model, name: `${model.name}_${kind}` }, options);
  const output = runOutput(flags);
  try {
    const { result, signalStatus } = await watch((hooks) => run(model, { ...hooks, out }));
    return concludeCurve(result, signalStatus, output);
  } finally {
    output.release();
  }
}

export function thermalCommand(name: string, flags: Flags): Promise<number> {
  const options = readFlags(thermalOptions, flags);
  return curveCommand("thermal", name, flags, options, (model, more) =>
    thermal(model, { ...options, ...more }),
  );
}

export function quenchCommand(name: string, flags: Flags): Promise<number> {
  const options = readFlags(quenchOptions, flags);
  return curveCommand("quench", name, flags, options, (model, more) =>
    quench(model, { ...options, ...more }),
  );
}

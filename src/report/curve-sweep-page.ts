/** The report of a sweep of thermal runs or quenches, as its folder stands. */
import { groupsOf, only, without } from "../sweep/groups.ts";
import type { SweepPoint, SweepResult } from "../sweep/results.ts";
import { conservedText } from "./bond-sectors.ts";
import { type CurveAxis, curveSections, type DrawnCurve } from "./curve-figures.ts";
import { valuesSection } from "./curve-page.ts";
import type { Page } from "./page.ts";
import { assignments, cellFact, titleOf } from "./wording.ts";

/** The rows of one point of the grid. */
type Run = readonly SweepPoint[];

function drawn(axis: CurveAxis, run: Run, label: string): DrawnCurve {
  const measured = run.filter(({ status }) => status === "finished").map(({ values }) => values);
  return {
    label,
    rows: measured.map(({ trusted: _trusted, transition: _transition, ...row }) => row),
    untrustedFrom: measured.find(({ trusted }) => trusted === 0)?.[axis],
    transition: measured[0]?.transition,
  };
}

/** The curves of the parameter with the most values, and of all D, share their plots. Each combination of the others gets its own. */
export function curveSweepPage(sweep: SweepResult, axis: CurveAxis): Page {
  const { model, description, cell, swept, points, warnings } = sweep;
  const runs: Run[] = groupsOf(points, ({ checkpoint }) => checkpoint);
  const valuesOf = (of: (point: SweepPoint) => number): number[] =>
    [...new Set(runs.map(([point]) => of(point)))].sort((a, b) => a - b);
  const countOf = (name: string): number => valuesOf(({ parameters }) => parameters[name]).length;
  const [Ds, seeds] = [valuesOf(({ D }) => D), valuesOf(({ seed }) => seed)];
  const byCount = swept.toSorted((a, b) => countOf(b) - countOf(a));
  const others = byCount.slice(1);
  const labelOf = ([{ parameters, D, seed }]: Run, names: readonly string[]): string =>
    assignments({
      ...only(parameters, names),
      ...(Ds.length > 1 && { D }),
      ...(seeds.length > 1 && { seed }),
    });
  const list = runs.map((run) => {
    const { status, stopReason, message, checkpoint } = run[run.length - 1];
    const done = run.filter((row) => row.status === "finished").length;
    return {
      run: labelOf(run, swept),
      status,
      points: `${done} of ${run.length}`,
      stopped: stopReason,
      checkpoint,
      message,
    };
  });
  return {
    title: titleOf(model, swept.reduce(without, points[0].parameters)),
    description,
    facts: {
      ...cellFact(cell),
      conserved: conservedText(sweep.conserved),
      swept: swept.join(", "),
      D: Ds.join(", "),
      "runs finished": `${list.filter(({ status }) => status === "finished").length} of ${runs.length}`,
    },
    warnings,
    sections: [
      ...groupsOf(runs, ([{ parameters }]) => only(parameters, others)).flatMap((own) =>
        curveSections(
          axis,
          own.map((run) => drawn(axis, run, labelOf(run, byCount.slice(0, 1)))),
          others.length > 0 ? `, at ${assignments(only(own[0][0].parameters, others))}` : "",
        ),
      ),
      valuesSection(
        axis,
        runs.map((run) => drawn(axis, run, labelOf(run, swept))),
        [{ caption: "Runs", rows: list }],
      ),
    ],
  };
}

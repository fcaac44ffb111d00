/** The report of a sweep, as its folder stands. */
import { AXIS_ENERGIES, WHOLE_NUMBERS } from "../sweep/columns.ts";
import { groupsOf, only, type ParameterValues, without } from "../sweep/groups.ts";
import { bestSeeds, type SweepPoint, type SweepResult } from "../sweep/results.ts";
import { type Finding, isStalled } from "../sweep/standing.ts";
import { conservedText } from "./bond-sectors.ts";
import { fitRow } from "./limits.ts";
import type { ChartRow, Page, Section, Table } from "./page.ts";
import { crossingText, curveFigures, limitFigures, type SweepLine, transitionText } from "./sweep-curves.ts";
import { assignments, cellFact, decimals, labelOf, scientific, significant, titleOf } from "./wording.ts";

/** A longer table is folded. */
const MOST_ROWS = 40;

function valueText(name: string, value: number | null): string | undefined {
  if (name === "energyError" || name === "variance") return scientific(value);
  return decimals(
    value,
    WHOLE_NUMBERS.includes(name) ? 0 : name === "energy" || AXIS_ENERGIES.includes(name) ? 8 : 4,
  );
}

/** A table with a row for each search, in which those that stalled stand out. */
function searchTable(
  caption: string,
  searches: readonly (readonly [Finding, ChartRow])[],
  isFolded: boolean,
): Table {
  const doubtful = new Set(searches.filter(([finding]) => isStalled(finding)).map(([, row]) => row));
  return {
    caption: doubtful.size > 0 ? `${caption} (shaded rows stalled, so their values may be far off)` : caption,
    rows: searches.map(([, row]) => row),
    doubtful,
    isFolded,
  };
}

const findingRow = ({ values, stopReason, cell, branch }: Finding): ChartRow => ({
  ...Object.fromEntries(Object.entries(values).map(([name, value]) => [name, valueText(name, value)])),
  stopped: stopReason,
  cell,
  branch,
});

function pointsSection({ points, swept }: SweepResult): Section {
  const placeOf = ({ parameters, D, seed, status }: SweepPoint): ChartRow => ({
    point: assignments(only(parameters, swept)),
    D,
    seed,
    status,
  });
  const troubled = points
    .filter((point) => point.status !== "finished" || point.message || isStalled(point))
    .map(
      (point) => [point, { ...placeOf(point), message: point.message, stopped: point.stopReason }] as const,
    );
  const all = points.map((point) => [point, { ...placeOf(point), ...findingRow(point) }] as const);
  const others = points.flatMap(({ other, ...point }) =>
    other ? [[other, { ...placeOf(point), ...findingRow(other), message: other.message }] as const] : [],
  );
  const pending = points.filter(({ status }) => status === "pending");
  return {
    heading: "Points",
    tables: [
      searchTable("Failed, unfinished, or with warnings", troubled, pending.length > MOST_ROWS),
      searchTable("All points", all, all.length > MOST_ROWS),
      searchTable("The other, higher branch", others, others.length > MOST_ROWS),
    ],
  };
}

/** Curves run along the parameter with the most values. Each combination of the others gets its own. */
function lineSections({ points, swept, transitions, crossings, extrapolations }: SweepResult): Section[] {
  const countOf = (name: string): number => new Set(points.map(({ parameters }) => parameters[name])).size;
  const [parameter, ...others] = swept.toSorted((a, b) => countOf(b) - countOf(a));
  const keyOf = ({ parameters }: { parameters: ParameterValues }): string =>
    JSON.stringify(only(parameters, others));
  return groupsOf(bestSeeds(points), keyOf).flatMap((best) => {
    const isOnLine = (item: { parameters: ParameterValues }): boolean => keyOf(item) === keyOf(best[0]);
    const line: SweepLine = {
      parameter,
      points: best,
      transitions: transitions.filter(isOnLine),
      crossings: crossings.filter(isOnLine),
      extrapolations: extrapolations.filter(isOnLine),
    };
    const where = others.length > 0 ? ` at ${assignments(only(best[0].parameters, others))}` : "";
    const limits = line.extrapolations.map((fit) => ({
      point: assignments(only(fit.parameters, swept)),
      ...fitRow(fit),
    }));
    return [
      { heading: `Curves${where}`, figures: curveFigures(line) },
      {
        heading: `Extrapolation in D${where}`,
        figures: limitFigures(line),
        tables: [{ caption: "Limits of infinite D", rows: limits, isFolded: true }],
      },
    ];
  });
}

export function sweepPage(sweep: SweepResult): Page {
  const { model, description, cell, swept, points, transitions, crossings, warnings } = sweep;
  const listed = (of: (point: SweepPoint) => number): string =>
    [...new Set(points.map(of))].sort((a, b) => a - b).join(", ");
  const steps = transitions.map((found) => ({
    quantity: labelOf(found.quantity),
    D: found.D,
    at: transitionText(found),
    slope: significant(found.slope, 3),
    with: assignments(without(only(found.parameters, swept), found.parameter)),
  }));
  const firstOrder = crossings.map((found) => ({
    D: found.D,
    at: crossingText(found),
    "jump of the energy's slope": significant(found.slopeJump, 3),
    with: assignments(only(found.parameters, swept)),
  }));
  return {
    title: titleOf(model, swept.reduce(without, points[0].parameters)),
    description,
    facts: {
      ...cellFact(cell),
      conserved: conservedText(sweep.conserved),
      contraction: sweep.contraction,
      swept: swept.join(", "),
      D: listed(({ D }) => D),
      seeds: listed(({ seed }) => seed),
      "points finished": `${points.filter(({ status }) => status === "finished").length} of ${points.length}`,
    },
    warnings,
    sections: [
      ...lineSections(sweep),
      {
        heading: "Transitions",
        tables: [
          { caption: "First-order transitions, where the energies of two branches cross", rows: firstOrder },
          { caption: "The steepest step of each curve", rows: steps },
        ],
      },
      pointsSection(sweep),
    ],
  };
}

/** A search's progress: redrawn in place on a terminal, and one line per iteration in a log. */
import { stripVTControlCharacters } from "node:util";
import type { TrotterReport } from "../commands/evolve.ts";
import { momentumText } from "../geometry/zone.ts";
import type { CurveRow } from "../jobs/curve/job.ts";
import { placeText } from "../jobs/curve/points.ts";
import type { BlockRow } from "../jobs/projection/job.ts";
import type { ProgressReport } from "../jobs/records.ts";
import type { MomentumRow } from "../jobs/spectrum/job.ts";
import { type ActivityReport, Silence } from "../run/progress.ts";
import { scoutRows } from "./order-text.ts";
import { formatDuration, modeEnergyText, small, table, tell, withStandardError } from "./output.ts";

/** The report of one iteration, of any job. */
type Report = { readonly seconds: number };

const isOfSearch = (report: Report): report is ProgressReport =>
  "workingEnergy" in report && "starts" in report;
const isOfEvolution = (report: Report): report is TrotterReport => "tau" in report && "change" in report;
const isOfSpectrum = (report: Report): report is MomentumRow & Report => "momenta" in report;
const isOfProjection = (report: Report): report is BlockRow & Report => "blockEnergy" in report;
const isOfCurve = (report: Report): report is CurveRow & Report => "reached" in report;

export interface Display {
  update(report: Report): void;
  /** Shows what is going on within a long step. */
  busy(report: ActivityReport): void;
  clear(): void;
}

const stageOf = ({ start, starts, chi }: ProgressReport): string =>
  start === null ? `χ=${chi}` : `χ=${chi}, start ${start} of ${starts}`;

const sweepLine = ({ iteration, tau, change, seconds }: TrotterReport): string =>
  `sweep ${String(iteration).padStart(4)}  τ ${tau.toPrecision(2)}  change ${small(change)}  ${formatDuration(seconds).padStart(8)}`;

const momentumLine = (report: MomentumRow & Report): string =>
  [
    `momentum ${String(report.iteration).padStart(3)} of ${report.momenta}`,
    momentumText(report),
    report.energy === undefined
      ? "no mode"
      : `lowest ${withStandardError(modeEnergyText(report.energy), report.error)}`,
    formatDuration(report.seconds).padStart(8),
  ].join("  ");

const curveLine = (report: CurveRow & Report): string =>
  [
    `step ${String(report.iteration).padStart(4)}`,
    placeText(report.axis, report.reached).padEnd(12),
    ...(report.truncationError === undefined ? [] : [`truncation ${small(report.truncationError)}`]),
    formatDuration(report.seconds).padStart(8),
    ...(report.energy === undefined
      ? []
      : [`E ${withStandardError(report.energy.toFixed(8), report.energyError)}`]),
  ].join("  ");

const blockLine = ({ iteration, blockEnergy, energy, energyError, seconds }: BlockRow & Report): string =>
  [
    `block ${String(iteration).padStart(4)}`,
    `its energy ${blockEnergy.toFixed(6)}`,
    formatDuration(seconds).padStart(8),
    ...(Number.isNaN(energy) ? [] : [`E ${withStandardError(energy.toFixed(8), energyError)}`]),
  ].join("  ");

/** Sweeps are many, and as a rule quick. A slow one gets a line of its own, to break the silence. */
const SWEEPS_PER_LINE = 50;

function iterationLine(report: ProgressReport): string {
  const { iteration, workingEnergy, gradientNorm, seconds, energy, checkChi } = report;
  const fields = [
    `iteration ${String(iteration).padStart(3)}`,
    `E ${withStandardError(workingEnergy.toFixed(10), report.workingError)}`,
    `|g| ${small(gradientNorm)}`,
    formatDuration(seconds).padStart(8),
    stageOf(report),
    ...(report.acceptance === undefined ? [] : [`accepted ${(100 * report.acceptance).toFixed(0)}%`]),
    ...(energy === undefined ? [] : [`confirmed ${energy.toFixed(10)} at χ=${checkChi}`]),
  ];
  return fields.join("  ");
}

/** The seconds after which one does. With the driver's own wait, no silence then lasts five. */
const SLOW_SWEEPS = 1.5;

/** A job without a line of its own gets its keys and values. */
function lineOf(report: Report): string {
  if (isOfSearch(report)) return iterationLine(report);
  if (isOfEvolution(report)) return sweepLine(report);
  if (isOfSpectrum(report)) return momentumLine(report);
  if (isOfCurve(report)) return curveLine(report);
  if (isOfProjection(report)) return blockLine(report);
  const { seconds, ...row } = report;
  return [...Object.entries(row).map((entry) => entry.join(" ")), formatDuration(seconds)].join("  ");
}

export const activityLine = ({ activity, seconds }: ActivityReport): string =>
  `… ${activity}  ${formatDuration(seconds)}`;

function logDisplay(): Display {
  const silence = new Silence();
  const say = (line: string): void => {
    silence.reset();
    tell(line);
  };
  return {
    update(report) {
      const isMinor =
        isOfEvolution(report) || isOfProjection(report) || (isOfCurve(report) && report.energy === undefined);
      const isSkipped =
        isMinor && report.iteration % SWEEPS_PER_LINE !== 1 && !silence.isTooLong(SLOW_SWEEPS);
      if (isOfSearch(report) && report.scouts) say(table(scoutRows(report.scouts)));
      if (!isSkipped) say(lineOf(report));
    },
    busy: (report) => tell(activityLine(report)),
    clear() {},
  };
}

const BARS = "▁▂▃▄▅▆▇█";
const SPARKLINE_LENGTH = 40;
const REDRAW_MILLISECONDS = 50;

/** One bar per value, and a step of height per decade below 1. */
const sparkline = (values: readonly number[]): string =>
  values.map((value) => BARS[Math.min(Math.max(Math.round(7 + Math.log10(value)), 0), 7)]).join("");

function liveDisplay(terminal: NodeJS.WriteStream): Display {
  let gradients: number[] = [];
  let height = 0;
  let shown: readonly string[] = [];
  let drawn = Number.NEGATIVE_INFINITY;
  const replace = (lines: readonly string[]): void => {
    // A line that wrapped would put the count of lines off.
    const cut = lines.map(
      (line) => `${stripVTControlCharacters(line).slice(0, (terminal.columns || 80) - 1)}\n`,
    );
    terminal.write(`\r${height > 0 ? `\x1b[${height}A` : ""}\x1b[J${cut.join("")}`);
    height = lines.length;
  };
  const show = (lines: readonly string[]): void => {
    shown = lines;
    replace(lines);
  };
  return {
    busy: (report) => replace([...shown, activityLine(report)]),
    update(report) {
      if (isOfSearch(report) && report.scouts) {
        // The ranking stays above what is redrawn.
        replace([]);
        tell(table(scoutRows(report.scouts)));
      }
      if (isOfSearch(report)) gradients = [...gradients, report.gradientNorm].slice(-SPARKLINE_LENGTH);
      if (performance.now() - drawn < REDRAW_MILLISECONDS) return;
      drawn = performance.now();
      if (!isOfSearch(report)) return show([lineOf(report)]);
      const { iteration, workingEnergy, gradientNorm, seconds, best } = report;
      const text = table([
        ["iteration", `${iteration}  (${stageOf(report)}, ${formatDuration(seconds)})`],
        ["working energy", withStandardError(workingEnergy.toFixed(10), report.workingError)],
        ["best confirmed", best ? `${best.energy.toFixed(10)} ± ${small(best.energyError)}` : "none yet"],
        ["gradient", `${small(gradientNorm)}  ${sparkline(gradients)}`],
      ]);
      show(text.split("\n"));
    },
    clear() {
      show([]);
      // What follows is another stage, with a history of its own.
      gradients = [];
      drawn = Number.NEGATIVE_INFINITY;
    },
  };
}

/** For sentences that come while the display is in use. */
export const telling =
  (display: Display) =>
  (sentence: string): void => {
    display.clear();
    tell(sentence);
  };

export const openDisplay = (): Display =>
  process.stderr.isTTY && process.env.TERM !== "dumb" ? liveDisplay(process.stderr) : logDisplay();

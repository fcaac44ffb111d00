/** A search's progress: redrawn in place on a terminal, and one line per iteration in a log. */
import { stripVTControlCharacters } from "node:util";
import type { ProgressReport } from "../search/run.ts";
import { duration, small, table, tell } from "./output.ts";

export interface Display {
  update(report: ProgressReport): void;
  clear(): void;
}

const stageOf = ({ start, starts, chi }: ProgressReport): string =>
  start === null ? `χ=${chi}` : `χ=${chi}, start ${start} of ${starts}`;

const logDisplay = (): Display => ({
  update(report) {
    const { iteration, workingEnergy, gradientNorm, seconds, energy, checkChi } = report;
    const fields = [
      `iteration ${String(iteration).padStart(3)}`,
      `E ${workingEnergy.toFixed(10)}`,
      `|g| ${small(gradientNorm)}`,
      duration(seconds).padStart(8),
      stageOf(report),
      ...(energy === undefined ? [] : [`confirmed ${energy.toFixed(10)} at χ=${checkChi}`]),
    ];
    tell(fields.join("  "));
  },
  clear() {},
});

const BARS = "▁▂▃▄▅▆▇█";
const SPARKLINE_LENGTH = 40;
const REDRAW_MILLISECONDS = 50;

/** One bar per value, and a step of height per decade below 1. */
const sparkline = (values: readonly number[]): string =>
  values.map((value) => BARS[Math.min(Math.max(Math.round(7 + Math.log10(value)), 0), 7)]).join("");

function liveDisplay(terminal: NodeJS.WriteStream): Display {
  let gradients: number[] = [];
  let height = 0;
  let drawn = Number.NEGATIVE_INFINITY;
  const replace = (lines: readonly string[]): void => {
    // A line that wrapped would put the count of lines off.
    const fitted = lines.map(
      (line) => `${stripVTControlCharacters(line).slice(0, (terminal.columns || 80) - 1)}\n`,
    );
    terminal.write(`\r${height > 0 ? `\x1b[${height}A` : ""}\x1b[J${fitted.join("")}`);
    height = lines.length;
  };
  return {
    update(report) {
      const { iteration, workingEnergy, gradientNorm, seconds, best } = report;
      gradients = [...gradients, gradientNorm].slice(-SPARKLINE_LENGTH);
      if (performance.now() - drawn < REDRAW_MILLISECONDS) return;
      drawn = performance.now();
      const text = table([
        ["iteration", `${iteration}  (${stageOf(report)}, ${duration(seconds)})`],
        ["working energy", workingEnergy.toFixed(10)],
        ["best confirmed", best ? `${best.energy.toFixed(10)} ± ${small(best.energyError)}` : "none yet"],
        ["gradient", `${small(gradientNorm)}  ${sparkline(gradients)}`],
      ]);
      replace(text.split("\n"));
    },
    clear() {
      replace([]);
      // What follows is another stage, with a history of its own.
      [gradients, drawn] = [[], Number.NEGATIVE_INFINITY];
    },
  };
}

export const openDisplay = (): Display =>
  process.stderr.isTTY && process.env.TERM !== "dumb" ? liveDisplay(process.stderr) : logDisplay();

/** What to try after a run. */

import type { EvolveResult } from "../commands/evolve.ts";
import type { SearchResult } from "../commands/optimize.ts";
import { CUBIC, isContractedExactly, parseCell } from "../geometry/cell.ts";
import { isComplexState } from "../state/peps.ts";
import { adviceLine, shellWord, tell } from "./output.ts";
import { type Asked, conservingSteps, newRun, releasingSteps, type Step } from "./symmetry-steps.ts";

/** For a run that has not come to its own end, or not to a good one. */
function toGoOn({ stopReason, iterations, chi }: EvolveResult, file: string): Step | undefined {
  switch (stopReason) {
    case "signal":
    case "time-limit":
      return ["carry on", `resume ${file}`];
    case "max-iterations":
      return ["carry on", `resume ${file} --max-iterations ${Math.max(2 * iterations, 100)}`];
    case "truncation":
    case "stalled":
      return ["go on at a larger χ", `resume ${file} --chi ${2 * chi}`];
    default:
      return undefined;
  }
}

/** A run that was told to stop must not linger over advice. */
const isInHurry = ({ stopReason }: EvolveResult): boolean =>
  stopReason === "signal" || stopReason === "time-limit";

const densityFlag = ({ density }: Asked): string => (density === undefined ? "" : ` --density ${density}`);

/** A new search with tensors that are less bound. One from a file keeps its charges by itself, but a new one must be told. */
function widerSteps({ D, cell, state }: EvolveResult, asked: Asked): Step[] {
  const conserve = state.charges?.conserved;
  const { density } = asked;
  const isC4v = cell === "c4v";
  if (!isC4v && (isComplexState(state) || parseCell(cell).isOpen)) return [];
  const choices = isC4v
    ? ["1x1", "checkerboard"].map((wider) => ({ D, cell: wider, conserve, density }))
    : [{ D, cell, complex: true, conserve, density }];
  const run = newRun("optimize", asked, choices);
  const lattice = conserve ? "try without the lattice's symmetry" : "try without the symmetry";
  return run ? [[isC4v ? lattice : "try complex tensors", run]] : [];
}

function afterSearching(result: EvolveResult, path: string, asked?: Asked): Step[] {
  const { checkChi, D, sampling } = result;
  const file = shellWord(path);
  const goOn = toGoOn(result, file);
  if (isContractedExactly(parseCell(result.cell)))
    return [goOn ?? ["measure more", `measure ${file} --distance 2`]];
  if (goOn)
    return [goOn, ...(asked && !isInHurry(result) ? symmetrySteps("optimize", result, path, asked) : [])];
  if (sampling?.acceptance)
    return [["go on with more samples", `resume ${file} --samples ${sampling.samples >> 1}`]];
  const check: Step = ["check at a larger χ", `measure ${file} --chi ${2 * checkChi}`];
  if (!asked || sampling) return [check];
  return [
    check,
    ["lower the energy", `optimize ${asked.words} -D ${D + 1} --init ${file}${densityFlag(asked)}`],
    ...widerSteps(result, asked),
    ...symmetrySteps("optimize", result, path, asked, D + 1),
  ];
}

const symmetrySteps = (
  command: "optimize" | "evolve",
  result: EvolveResult,
  path: string,
  asked: Asked,
  D: number = result.D,
): Step[] => [...conservingSteps(command, result, asked, D), ...releasingSteps(result, asked, path)];

/** An evolution that has run its course is a start for a search. */
function afterEvolving(result: EvolveResult, path: string, asked?: Asked): Step[] {
  const file = shellWord(path);
  const goOn = result.stopReason === "stalled" ? undefined : toGoOn(result, file);
  if (result.cell === CUBIC) return [goOn ?? ["contract the whole lattice", `measure ${file}`]];
  const search: Step = asked
    ? ["lower the energy", `optimize ${asked.words} --init ${file}${densityFlag(asked)}`]
    : ["measure more", `measure ${file}`];
  return [
    ...(goOn ? [goOn] : []),
    ...(goOn && result.energyStatus === "unknown" ? [] : [search]),
    ...(asked && !isInHurry(result) && !parseCell(result.cell).isCylinder
      ? symmetrySteps("evolve", result, path, asked)
      : []),
  ];
}

/** A resumed run no longer knows how the user named its model, so it has no `asked`. */
export function tellNextStep(result: SearchResult | EvolveResult, asked?: Asked): void {
  if (!result.checkpoint) return;
  // A name that begins with a dash would be read as an option.
  const path = result.checkpoint.replace(/^-/, "./-");
  const steps = ("gradientNorm" in result ? afterSearching : afterEvolving)(result, path, asked);
  tell(`\n${steps.map(([purpose, command]) => adviceLine(purpose, command)).join("\n")}`);
}

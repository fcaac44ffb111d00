/** The next steps that take up a symmetry, or let go of one. Each is checked as its command would check it. */

import { chooseAnsatz } from "../commands/ansatz.ts";
import type { EvolveResult } from "../commands/evolve.ts";
import { type OptimizeOptions, planSearch } from "../commands/optimize.ts";
import { NAMED_STARTS } from "../commands/option-groups.ts";
import { evolveOptions } from "../commands/options.ts";
import { InputError } from "../errors.ts";
import { parseCell, periodOf } from "../geometry/cell.ts";
import { conservedBy, LEAST_D_TO_CONSERVE, nearestFilling, symmetryAdvice } from "../jobs/symmetry-advice.ts";
import { DENSITY } from "../jobs/tuning.ts";
import { type Conserved, conservesParticles } from "../model/conservation.ts";
import type { Model } from "../model/model.ts";
import { cellOfSpiral, usesSpiral } from "../model/spiral.ts";
import { conservedText } from "../report/bond-sectors.ts";
import { flagOf, validate } from "../validate.ts";
import { keptBy } from "./kept-symmetry.ts";
import { shellWord } from "./output.ts";

export type Step = [purpose: string, command: string];

/** What the user asked for, where a new run could use it. */
export interface Asked {
  readonly model: Model;
  /** The user's own words for the model. */
  readonly words: string;
  readonly density?: number;
}

type Command = "optimize" | "evolve";
type Options = Pick<OptimizeOptions, "D" | "cell" | "size" | "conserve" | "density" | "complex" | "init">;

function accepts(command: Command, model: Model, options: Options): boolean {
  try {
    if (command === "optimize") planSearch(model, options);
    else chooseAnsatz(model, { ...validate(evolveOptions, options), mapped: true });
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

const flagsOf = (options: Options): string =>
  Object.entries(options)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => (value === true ? flagOf(key) : `${flagOf(key)} ${shellWord(String(value))}`))
    .join(" ");

/** A new run with the first of these options that its command accepts. */
export function newRun(command: Command, asked: Asked, choices: readonly Options[]): string | undefined {
  const options = choices.find((own) => accepts(command, asked.model, own));
  return options && `${command} ${asked.words} ${flagsOf(options)}`;
}

/** The lattice of a result, and then the cell over which its one tensor spreads when it leaves its frame. */
function latticesOf({ cell: name, state: { model } }: EvolveResult, named: Model): Options[] {
  const cell = parseCell(name);
  if (cell.isOpen) return [{ size: periodOf(cell).join("x") }];
  if (!model || !usesSpiral(model, cell)) return [{ cell: name }];
  const spread = cellOfSpiral(model);
  // A new run on one tensor would have the model's frame, and not the one that was found.
  const isOwnFrame = model.definition.foundSpiral === named.definition.foundSpiral;
  return [...(isOwnFrame ? [{ cell: name }] : []), ...(spread ? [{ cell: spread }] : [])];
}

/** Particles are conserved at the density that was found, if the cell can hold that. */
function fillingFor(result: EvolveResult, asked: Asked, conserved: Conserved): Options | undefined {
  if (!conservesParticles(conserved) || asked.density !== undefined) return { density: asked.density };
  const found = result.density ?? Number.NaN;
  const filling = nearestFilling(asked.model, parseCell(result.cell), found);
  return Math.abs(filling - found) <= DENSITY.startTolerance
    ? { density: Number(filling.toPrecision(6)) }
    : undefined;
}

/** After a run without a symmetry: a new one at `D` that conserves all that the found state has kept. */
export function conservingSteps(command: Command, result: EvolveResult, asked: Asked, D: number): Step[] {
  if (result.state.charges || result.sampling || result.energyStatus !== "confirmed") return [];
  if (D < LEAST_D_TO_CONSERVE || conservedBy(asked.model).length === 0) return [];
  for (const conserve of keptBy(result, asked.model)) {
    const filling = fillingFor(result, asked, conserve);
    const choices = latticesOf(result, asked.model).map((lattice) => ({
      D,
      ...lattice,
      conserve,
      ...filling,
    }));
    const run = filling && newRun(command, asked, choices);
    if (run) return [[`save time and memory by conserving ${conservedText(conserve.split(","))}`, run]];
  }
  return [];
}

/** After a symmetric run: a search from its state that is bound by nothing. `path` is its checkpoint. */
export function releasingSteps({ state }: EvolveResult, asked: Asked, path: string): Step[] {
  if (!state.charges) return [];
  const options = { conserve: "none", density: asked.density };
  const purpose = `see whether it pays not to conserve ${conservedText(state.charges.conserved.split(","))}`;
  return accepts("optimize", asked.model, { ...options, init: state })
    ? [[purpose, `optimize ${asked.words} ${flagsOf({ init: path, ...options })}`]]
    : [];
}

/** For the note of a large search's memory, before there is a state to judge by. */
export function savingNote(model: Model, options: OptimizeOptions): string | undefined {
  // A given state has its symmetry or not, and sampling takes none.
  const { conserve, sample, init = "auto" } = options;
  if (conserve || sample || typeof init !== "string" || !NAMED_STARTS.includes(init)) return undefined;
  const { problem } = planSearch(model, {
    ...options,
    backend: undefined,
    threads: undefined,
    device: undefined,
  });
  const advice = symmetryAdvice(problem.model, problem.settings);
  return advice && `With ${advice.flags} it would need less, and run faster.`;
}

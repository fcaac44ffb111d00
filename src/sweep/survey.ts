/**
 * Checks a request's values before any calculation. A check builds a model, which takes milliseconds, so a
 * large grid is only sampled here. Each point is checked again when its turn comes.
 */
import { InputError } from "../errors.ts";
import type { Model } from "../model/model.ts";
import type { Attendant } from "./attendant.ts";
import { checkPoint, requireSameShape, shapeOf } from "./check.ts";
import type { Chore } from "./chore.ts";
import { groupsOf, type ParameterValues, without } from "./groups.ts";
import { type GridPoint, modelAt } from "./manifest.ts";
import type { Request } from "./request.ts";

/** Up to this many sets of values take a few seconds at most, and are all checked. */
const MOST_CHECKED = 1000;

/** So many sets, spread over the grid, are checked first. What is wrong with all of them is taken to be wrong everywhere. */
const SAMPLE_SIZE = 16;

/** The sample includes the first set and the last. */
function sampleOf({ grid, options: { chain, parameters } }: Request): ParameterValues[] {
  const size = Math.min(SAMPLE_SIZE, grid.length);
  const spacing = (grid.length - 1) / Math.max(1, size - 1);
  const indices = Array.from({ length: size }, (_, i) => Math.round(i * spacing));
  if (chain === undefined) return indices.map((index) => grid[index]);
  // A change of shape shows only within a chain, so each set is joined by the first of its chain.
  const lengths = Object.values(parameters).map(({ length }) => length);
  const axis = Object.keys(parameters).indexOf(chain);
  const stride = lengths.slice(axis + 1).reduce((product, length) => product * length, 1);
  const firstOf = (index: number): number => index - stride * (Math.floor(index / stride) % lengths[axis]);
  return [...new Set(indices.flatMap((index) => [firstOf(index), index]))].map((index) => grid[index]);
}

export class Survey {
  /** The most memory that any checked point may come to need. */
  bytes = 0;
  /** For each set that was checked, the faults by D. The keys are the very objects of the request's grid. */
  private readonly faults = new Map<ParameterValues, Map<number, InputError>>();
  private readonly shapes = new Map<ParameterValues, string>();
  /** The bond dimensions at which some set can run. */
  private readonly soundDs = new Set<number>();

  private constructor(private readonly request: Request) {}

  /** Why a point of the request cannot run, if that is known. */
  faultOf({ parameters, D }: GridPoint): string | undefined {
    return this.faults.get(parameters)?.get(D)?.message;
  }

  private check(parameters: ParameterValues): void {
    const { manifest, start, options, Ds } = this.request;
    const circumstances = { setup: manifest, start, runsHere: options.executor === "local" };
    const faults = new Map<number, InputError>();
    let model: Model | undefined;
    for (const D of Ds) {
      try {
        model ??= modelAt(manifest, { parameters });
        this.bytes = Math.max(this.bytes, checkPoint(model, D, circumstances));
        this.soundDs.add(D);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        faults.set(D, error);
      }
    }
    this.faults.set(parameters, faults);
    if (model && options.chain !== undefined && !faults.has(Ds[0]))
      this.shapes.set(parameters, shapeOf(manifest, model));
  }

  private *checkEach(sets: readonly ParameterValues[]): Chore<void> {
    const describe = (): string => `checking the values, ${this.faults.size} of ${this.request.grid.length}`;
    for (const parameters of sets) {
      if (this.faults.has(parameters)) continue;
      this.check(parameters);
      yield describe;
    }
  }

  /** What fails for every value is no fault of a value. */
  private refuseSharedFault(): void {
    const { Ds, grid } = this.request;
    const hopeless = Ds.find((D) => !this.soundDs.has(D));
    if (hopeless !== undefined) throw this.faults.get(grid[0])?.get(hopeless);
  }

  private refuseChangeOfShape(): void {
    const { manifest, grid, options } = this.request;
    const sound = grid.filter((parameters) => this.shapes.has(parameters));
    for (const line of groupsOf(sound, (parameters) => without(parameters, options.chain ?? ""))) {
      const [first, other = first] = new Set(line.map((parameters) => this.shapes.get(parameters) ?? ""));
      requireSameShape(manifest, first, other);
    }
  }

  /** Throws for a fault of the whole sweep. It stops early at a signal, or when its share of the time limit is over. */
  static async of(request: Request, attendant: Attendant): Promise<Survey> {
    const { grid, Ds, options } = request;
    const survey = new Survey(request);
    const { timetable } = attendant;
    const isSmall = grid.length <= MOST_CHECKED;
    // Until some set has proved sound, the whole sweep may have to be refused.
    const mayStop = (): boolean => survey.soundDs.size === Ds.length && timetable.isPast("checking");
    await attendant.run(survey.checkEach(sampleOf(request)), mayStop);
    if (!isSmall) survey.refuseSharedFault();
    // Slurm must be told the memory of the most demanding point, so there every set is checked.
    if (isSmall || options.executor === "slurm")
      await attendant.run(survey.checkEach(grid), () => mayStop() || timetable.isPastGrace());
    survey.refuseSharedFault();
    survey.refuseChangeOfShape();
    return survey;
  }
}

/** What follows from a sweep's finished points: candidates for transitions, and limits of large D. */
import { type Crossing, crossingsOn } from "../analysis/crossing.ts";
import {
  type Extrapolation,
  type Measured,
  steepestPoint,
  type Transition,
} from "../analysis/extrapolate.ts";
import { atOnce, type Chore, eachOf } from "./chore.ts";
import { grouping, type ParameterValues, without } from "./groups.ts";
import type { SweepPoint } from "./standing.ts";

export interface Analysis {
  /** `parameters` holds the values of the others. */
  transitions: (Transition & {
    parameter: string;
    quantity: string;
    D: number;
    parameters: ParameterValues;
  })[];
  /** First-order transitions along the chain's parameter. */
  crossings: (Crossing & { parameter: string; D: number; parameters: ParameterValues })[];
  extrapolations: (Extrapolation & { parameters: ParameterValues })[];
}

interface Questions {
  /** The parameters to look along. */
  readonly swept: readonly string[];
  /** The columns to look at. */
  readonly quantities: readonly string[];
  /** The chain's parameter. */
  readonly chain?: string;
  /** The fits that suit the lattice's dimension. */
  readonly acrossDs: (states: readonly Measured[]) => Extrapolation[];
}

const ACTIVITY = "analysing the results";

function* choosingSeeds(points: readonly SweepPoint[]): Chore<SweepPoint[]> {
  const finished = points.filter(({ status }) => status === "finished");
  const groups = yield* grouping(ACTIVITY, finished, ({ parameters, D }) => [parameters, D]);
  return groups.map((seeds) =>
    seeds.reduce((best, next) => ((next.values.energy ?? 0) < (best.values.energy ?? 0) ? next : best)),
  );
}

/** For each set of parameters and each D, the finished seed of lowest energy. */
export const bestSeeds = (points: readonly SweepPoint[]): SweepPoint[] => atOnce(choosingSeeds(points));

function transitionsOn(
  line: readonly SweepPoint[],
  parameter: string,
  quantities: readonly string[],
): Analysis["transitions"] {
  const [{ D, parameters }] = line;
  return quantities.flatMap((quantity) => {
    const found = steepestPoint(
      line
        .filter(({ values }) => typeof values[quantity] === "number")
        .map((point) => ({ x: point.parameters[parameter], y: point.values[quantity] as number })),
    );
    return found ? { parameter, quantity, D, parameters: without(parameters, parameter), ...found } : [];
  });
}

function crossingsAlong(line: readonly SweepPoint[], parameter: string): Analysis["crossings"] {
  const [{ D, parameters }] = line;
  const levels = line.flatMap(({ parameters, signature, other }) =>
    signature ? { x: parameters[parameter], lower: signature, other: other?.signature } : [],
  );
  return crossingsOn(levels).map((found) => ({
    parameter,
    D,
    parameters: without(parameters, parameter),
    ...found,
  }));
}

const extrapolationsOf = (
  states: readonly SweepPoint[],
  acrossDs: Questions["acrossDs"],
): Analysis["extrapolations"] =>
  acrossDs(
    states.map(({ D, values }) => ({ ...values, D, chi: values.checkChi ?? 0, energy: values.energy ?? 0 })),
  ).map((extrapolation) => ({ parameters: states[0].parameters, ...extrapolation }));

export function* analysing(
  points: readonly SweepPoint[],
  { swept, quantities, chain, acrossDs }: Questions,
): Chore<Analysis> {
  const analysis: Analysis = { transitions: [], crossings: [], extrapolations: [] };
  const best = yield* choosingSeeds(points);
  for (const parameter of swept) {
    const others = swept.filter((name) => name !== parameter);
    const lines = yield* grouping(ACTIVITY, best, ({ parameters, D }) => [
      others.map((name) => parameters[name]),
      D,
    ]);
    yield* eachOf(ACTIVITY, lines, (line) => {
      analysis.transitions.push(...transitionsOn(line, parameter, quantities));
      if (parameter === chain) analysis.crossings.push(...crossingsAlong(line, parameter));
    });
  }
  const sets = yield* grouping(ACTIVITY, best, ({ parameters }) => parameters);
  const withSeveralDs = sets.filter((states) => states.length > 1);
  yield* eachOf(ACTIVITY, withSeveralDs, (states) =>
    analysis.extrapolations.push(...extrapolationsOf(states, acrossDs)),
  );
  return analysis;
}

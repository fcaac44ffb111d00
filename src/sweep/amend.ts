/** Adds a request to the sweep that a folder already holds, unless their results would not belong together. */
import { askedCell } from "../commands/cell-choice.ts";
import { InputError } from "../errors.ts";
import { numbersAmong } from "../model/parameters.ts";
import { flagOf } from "../validate.ts";
import {
  axisOf,
  type GroundStateSetup,
  isCurve,
  isSamePoint,
  type Manifest,
  nameOf,
  type Setup,
  targetsOf,
} from "./manifest.ts";
import type { Request } from "./request.ts";
import { longerOf } from "./symmetry.ts";

/** A limit may rise: what ended below the old one would have ended in the same way. */
const LIMITS = ["maxIterations", "environmentSteps", "solverSteps"] as const;

type Table = Readonly<Record<string, unknown>>;

const isTable = (value: unknown): value is Table => typeof value === "object" && value !== null;

const shown = (value: unknown): string => (value === undefined ? "not set" : JSON.stringify(value));

const change = (subject: string, before: unknown, now: unknown): string[] =>
  shown(before) === shown(now) ? [] : [`${subject} was ${shown(before)}, and is now ${shown(now)}`];

const keysOf = (before: object, now: object): string[] => Object.keys({ ...before, ...now });

function changesIn(subject: string, before: unknown, now: unknown): string[] {
  if (!isTable(before) || !isTable(now)) return change(subject, before, now);
  return keysOf(before, now).flatMap((key) =>
    changesIn(`${subject} ${Array.isArray(now) ? Number(key) + 1 : key}`, before[key], now[key]),
  );
}

/** Only what makes the Hamiltonian and its cell. Model files that now name a `usualCell` used to name it as their `cell`. */
function essenceOf(model: Manifest["model"]): Table {
  const { description: _description, leastD: _leastD, usualCell, cell, ...rest } = model;
  return { ...rest, cell: askedCell({ cell }) ?? usualCell };
}

function modelChanges({ model: before }: Manifest, { manifest: { model }, options }: Request): string[] {
  // The file's value of a parameter plays no part where the sweep gives its own.
  const overridden = Object.entries(numbersAmong(before.parameters)).filter(([name]) =>
    Object.hasOwn(options.parameters, name),
  );
  const parameters = { ...model.parameters, ...Object.fromEntries(overridden) };
  return changesIn("the model's", essenceOf(before), essenceOf({ ...model, parameters }));
}

const FLAGS: Readonly<Record<string, string>> = { direction: "the direction of --chain" };

type GroundStateOptions = GroundStateSetup["options"] & { readonly bondCharges?: string };

/** The options that may differ between two sweeps of ground states, with the values that serve both. */
function reconciledGroundStates(before: GroundStateOptions, now: GroundStateOptions): Table {
  const bondCharges = longerOf(before.bondCharges, now.bondCharges);
  return {
    // It settles only whether the points that are still to begin get a second search.
    chainOnly: now.chainOnly,
    ...(!(before.direction && now.direction) && { direction: now.direction ?? before.direction }),
    ...(bondCharges && { bondCharges }),
  };
}

/** The same for any sweeps. A curve may gain points beyond its last one, since its steps up to there stay the same. */
function reconciled(before: Setup, now: Setup): Table {
  const limit = ({ options }: Setup, key: string): number =>
    ((options as Table)[key] as number | undefined) ?? Infinity;
  // An evolution on the cubic lattice keeps the contraction that it began with.
  const risen = (now.command === "evolve" ? ["maxIterations"] : LIMITS).filter(
    (key) => key in { ...before.options, ...now.options } && limit(now, key) >= limit(before, key),
  );
  const known = targetsOf(before);
  const added = targetsOf(now).filter((place) => !known.includes(place));
  const [cell, cellNow] = [before, now].map(({ options }) => ("cell" in options ? options.cell : undefined));
  return {
    ...Object.fromEntries(risen.map((key) => [key, (now.options as Table)[key]])),
    ...(askedCell({ cell }) === askedCell({ cell: cellNow }) && { cell }),
    ...(!isCurve(before) && !isCurve(now) && reconciledGroundStates(before.options, now.options)),
    ...(isCurve(now) &&
      added.every((place) => place > known[known.length - 1]) && { [axisOf(now)]: [...known, ...added] }),
  };
}

function optionChanges(before: Setup, now: Setup): string[] {
  const kindOf = ({ command }: Setup): string => command ?? "optimize";
  if (before.command !== now.command)
    return [`it ran ${kindOf(before)} at each point, and would now run ${kindOf(now)}`];
  const harmless = reconciled(before, now);
  const [old, fresh]: Table[] = [before.options, now.options];
  return keysOf(old, fresh)
    .filter((key) => !Object.hasOwn(harmless, key))
    .flatMap((key) => change(FLAGS[key] ?? flagOf(key), old[key], fresh[key]));
}

function newPoints(before: Manifest, now: Manifest): Manifest["points"] {
  // As a rule, a call repeats the one before it, and then no names need to be spelled out.
  if (now.points.every((point, index) => isSamePoint(point, before.points[index]))) return [];
  const known = new Set(before.points.map(nameOf));
  return now.points.filter((point) => !known.has(nameOf(point)));
}

/** `isUntouched` says whether the folder holds no work at all, in which case nothing is lost by replacing it. */
export function amended(before: Manifest, request: Request, isUntouched: () => boolean): Manifest {
  const { manifest: now, options } = request;
  const changes = [...modelChanges(before, request).slice(0, 1), ...optionChanges(before, now)];
  if (changes.length > 0) {
    if (isUntouched()) return now;
    const held = before.name === now.name ? "another sweep" : `a sweep of ${before.name}`;
    throw new InputError(`${options.out} holds ${held}: ${changes.join("; ")}. Choose another --out`);
  }
  return {
    ...now,
    model: { ...before.model, description: now.model.description },
    options: { ...now.options, ...reconciled(before, now) },
    points: [...before.points, ...newPoints(before, now)],
  } as Manifest;
}

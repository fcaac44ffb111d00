/** Where one point stands, as its files tell. A point with two searches stands for the lower one. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { areDifferent, isLower, type Signature } from "../analysis/branches.ts";
import {
  type Branch,
  checkpointNamed,
  checkpointOf,
  type GridPoint,
  type Manifest,
  nameOf,
} from "./manifest.ts";
import { type Outcome, openBranch, readOutcomes, UNFINISHED } from "./outcome.ts";

/** What one search has found. */
export interface Finding {
  /** Relative to the sweep's folder. */
  checkpoint: string;
  /** The table's measured columns, by name. */
  values: Record<string, number | null>;
  cell?: string;
  stopReason?: string;
  /** The warnings, or why it failed. */
  message?: string;
  /** Which of a point's two searches this is. */
  branch?: Branch;
  /** In a chain: what the branches are told apart by, and their crossing is found from. */
  signature?: Signature;
}

export interface SweepPoint extends Finding {
  parameters: Record<string, number>;
  D: number;
  seed: number;
  status: "finished" | "unfinished" | "failed" | "pending";
  /** The higher of the point's two searches, if it has found a different state. */
  other?: Finding;
}

type Found = Readonly<Omit<Finding, "checkpoint">>;

/** The part of a point that its files tell. */
export type Standing = Found & { readonly status: SweepPoint["status"]; readonly other?: Found } & Pick<
    Outcome,
    "curve"
  >;

export const PENDING: Standing = { status: "pending", values: {} };

const SEARCH_NAMES = { chained: "The search from the point before", fresh: "The search from a fresh start" };

type Search = Outcome & { readonly branch: Branch };

const failureText = ({ branch, message = "" }: Search): string =>
  `${SEARCH_NAMES[branch]} failed: ${message.replace(/\.$/, "")}.`;

function afterFailure(failed: Search, rest: Search): Standing {
  if (rest.status !== "failed")
    return { ...rest, message: [rest.message, failureText(failed)].filter(Boolean).join(" ") };
  const message =
    failed.message === rest.message ? failed.message : [failed, rest].map(failureText).join(" ");
  return { status: "failed", values: {}, message };
}

function lowerOf(chained: Search, fresh: Search): Standing {
  if (chained.status === "failed") return afterFailure(chained, fresh);
  if (fresh.status === "failed") return afterFailure(fresh, chained);
  if (!chained.signature || !fresh.signature) return chained;
  const [lower, higher] = isLower(fresh.signature, chained.signature) ? [fresh, chained] : [chained, fresh];
  return areDifferent(chained.signature, fresh.signature) ? { ...lower, other: higher } : lower;
}

export function readStanding(folder: string, manifest: Manifest, point: GridPoint): Standing {
  const outcomes = readOutcomes(folder, manifest, point);
  if (!outcomes) return existsSync(join(folder, checkpointOf(point))) ? UNFINISHED : PENDING;
  const { chained, fresh } = outcomes;
  if (!fresh) return chained;
  if (openBranch(outcomes)) return { ...chained, status: "unfinished" };
  return lowerOf({ ...chained, branch: "chained" }, { ...fresh, branch: "fresh" });
}

const OPTIONAL_KEYS = ["cell", "stopReason", "message", "branch", "signature"] as const;

/** Fills in the keys that have a value. */
function completed<Whole extends Finding>(whole: Whole, found: Found): Whole {
  for (const key of OPTIONAL_KEYS) if (found[key] !== undefined) Object.assign(whole, { [key]: found[key] });
  return whole;
}

/** `name` is that of the point's files. */
export function pointWith({ parameters, D, seed }: GridPoint, name: string, standing: Standing): SweepPoint {
  const { status, values, branch, other } = standing;
  const checkpoint = checkpointNamed(name, branch);
  const point = completed<SweepPoint>({ parameters, D, seed, status, checkpoint, values }, standing);
  if (other)
    point.other = completed({ checkpoint: checkpointNamed(name, other.branch), values: other.values }, other);
  return point;
}

/** Its values are a copy, since it is handed to the user's hooks. */
export const readPoint = (folder: string, manifest: Manifest, point: GridPoint): SweepPoint =>
  pointWith(point, nameOf(point), structuredClone(readStanding(folder, manifest, point)));

export const isOpen = ({ status }: Pick<SweepPoint, "status">): boolean =>
  status === "pending" || status === "unfinished";

/** Whether the search gave up short of a minimum, so that its values may be far off. */
export const isStalled = ({ stopReason }: Pick<Finding, "stopReason">): boolean =>
  stopReason === "stalled" || stopReason === "truncation";

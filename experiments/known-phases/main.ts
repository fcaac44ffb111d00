/** Whether default options find the right phase: `npx tsx experiments/known-phases/main.ts [NAME…]` */
import { readFileSync, writeFileSync } from "node:fs";
import type { Measurement } from "../../src/index.ts";
import { packagePath } from "../../src/package.ts";
import { scratchFile, tapeps } from "../support/tapeps.ts";
import { KNOWN_PHASES, type KnownPhase, relabelled, type Seen } from "./models.ts";

const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

function alignmentOf({ sites, terms }: Measurement): number {
  const period = [0, 1].map((axis) => 1 + Math.max(...sites.map(({ site }) => site[axis])));
  const spinAt = (place: readonly number[]): readonly number[] =>
    sites.find(
      ({ site }) =>
        site[2] === place[2] && period.every((length, axis) => (site[axis] - place[axis]) % length === 0),
    )?.spin ?? [];
  const bonds = terms.filter((own) => own.sites.length === 2).map((own) => own.sites.map(spinAt));
  return mean(bonds.map(([a, b]) => a.reduce((sum, part, i) => sum + part * b[i], 0)));
}

/** `axes` says where the model's own x, y and z have gone. */
function seenIn(measured: Measurement, axes: readonly number[]): Seen {
  const { sites, waveVector = [0, 0], uniformMoment = [], staggeredMoment = [] } = measured;
  const densities = sites.map(({ density = 0 }) => density);
  return {
    q: waveVector.map((part) => Math.abs(part) / Math.PI).sort((a, b) => a - b),
    moment: measured.magnetization ?? 0,
    uniform: Math.hypot(...uniformMoment),
    staggered: Math.hypot(...staggeredMoment),
    along: axes.map((axis) => mean(sites.map(({ spin }) => Math.abs(spin?.[axis] ?? 0)))),
    density: mean(densities),
    contrast: Math.max(...densities) - Math.min(...densities),
    condensate: mean(sites.map(({ condensate = 0 }) => condensate)),
    alignment: alignmentOf(measured),
  };
}

type Verdict = "right" | "warned" | "WRONG";

function verdictOn(
  { name, phase, holds }: KnownPhase,
  model: readonly string[],
  isRelabelled: boolean,
): Verdict {
  const { result, seconds } = tapeps("optimize", ...model, "--threads", 1, "--out", scratchFile("run.arrow"));
  const seen = seenIn(
    tapeps<Measurement>("measure", `${result.checkpoint}`, "--threads", 1).result,
    isRelabelled ? [2, 0, 1] : [0, 1, 2],
  );
  const hasWarned = result.warnings.some((warning) => /wrong phase|may be the true one/.test(warning));
  const verdict = holds(seen) ? "right" : hasWarned ? "warned" : "WRONG";
  const label = `${name}${isRelabelled ? ", relabelled" : ""}`;
  console.log(
    `${verdict.padEnd(6)} ${label} (${phase}): ${result.cell}, ${result.energy.toFixed(7)}, ${result.stopReason}, ${seconds.toFixed(0)} s`,
  );
  for (const warning of result.warnings) console.log(`         ${warning}`);
  if (verdict !== "right") console.log(`         ${JSON.stringify(seen)}`);
  return verdict;
}

function asFile(text: string): string {
  const path = scratchFile("model.toml");
  writeFileSync(path, text);
  return path;
}

/** A model that is the same in every labelling runs once. */
function verdictsOn(known: KnownPhase): Verdict[] {
  const isFile = known.model.includes("[[term]]");
  const [name, ...flags] = isFile ? [asFile(known.model)] : known.model.split(" ");
  const text = isFile ? known.model : readFileSync(packagePath(`models/${name}.toml`), "utf8");
  const own = verdictOn(known, [name, ...flags], false);
  return relabelled(text) === text
    ? [own]
    : [own, verdictOn(known, [asFile(relabelled(text)), ...flags], true)];
}

const asked = process.argv.slice(2);
const verdicts = KNOWN_PHASES.filter(({ name }) => asked.length === 0 || asked.includes(name)).map(
  verdictsOn,
);
const right = verdicts.filter((own) => own.every((verdict) => verdict === "right")).length;
const wrong = verdicts.filter((own) => own.includes("WRONG")).length;
console.log(
  `Of ${verdicts.length} models, ${right} end in the right phase in every labelling, and ${wrong} in a wrong one with no warning.`,
);
if (wrong > 0) process.exitCode = 1;

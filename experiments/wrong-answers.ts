/** Searches that converge on a wrong answer unless their defaults take care: `npx tsx experiments/wrong-answers.ts [GROUP…]` */
import type { ClassicalResult, Measurement, SweepResult } from "../src/index.ts";
import { packagePath } from "../src/package.ts";
import { between, check, type Found, near, run, runGroups } from "./support/claims.ts";
import { scratchFile, tapeps } from "./support/tapeps.ts";

const SEEDS = [1, 2, 3];
const file = (name: string): string => packagePath(`experiments/models/${name}.toml`);

function forSeeds(line: string, judge: (found: Found) => void): void {
  for (const seed of SEEDS) judge(run(`optimize ${line} --seed ${seed}`));
}

/** The references are rounded, to `digits` decimals. */
const reaches =
  (value: number, digits: number) =>
  ({ energy }: Found): void =>
    check(`${energy} is ${value} or lower`, Number(energy.toFixed(digits)) <= value);

const warnsOf =
  (words: string) =>
  ({ warnings }: Found): void =>
    check(
      `a warning says "${words}"`,
      warnings.some((warning) => warning.includes(words)),
    );

function chain(seed: number): void {
  const words = [
    "sweep",
    file("field"),
    "-p",
    "h=4.2,3.9,3.6,3,2",
    "--chain",
    "h",
    "--seed",
    seed,
    "--threads",
    1,
  ];
  const { result, seconds } = tapeps<SweepResult>(...words, "--out", scratchFile("sweep"));
  console.log(`${words.join(" ")}\n  ${seconds.toFixed(0)} s`);
  check(
    "every point is finished",
    result.points.every(({ status }) => status === "finished"),
  );
  for (const [h, uphill] of [
    [3.9, -1.451726],
    [3.6, -1.320528],
    [3, -1.102763],
  ])
    near(
      result.points.find(({ parameters }) => parameters.h === h)?.values.energy ?? Number.NaN,
      uphill,
      1e-5,
    );
}

runGroups({
  stripes() {
    forSeeds("j1-j2 -p J2=0.7", reaches(-0.508335, 6));
    forSeeds("j1-j2 -p J2=0.7 --cell c4v", warnsOf("--cell 2x1"));
  },
  su3: () => forSeeds(file("su3"), reaches(-0.5464, 4)),
  axes() {
    forSeeds(`${file("tfi-y")} --cell c4v`, ({ energy }) => near(energy, -2.8107989, 1e-7));
    forSeeds(file("easy-y"), reaches(-1.08262, 5));
  },
  chain: () => SEEDS.forEach(chain),
  spiral: () => forSeeds(`${file("helix")} -p q=0.0738`, reaches(-0.52951, 5)),
  products() {
    forSeeds(
      `${file("khg")} -p J=1 -p K=-2 --cell checkerboard --init simple-update --starts 1`,
      ({ energy }) => near(energy, -0.375, 1e-12),
    );
    forSeeds(`${file("field")} -p h=4.2`, ({ checkpoint }) =>
      near(tapeps<Measurement>("measure", checkpoint).result.correlationLength ?? 1, 0, 0),
    );
  },
  /** No finite D is exact for these, so their searches take minutes. */
  chiral() {
    forSeeds(file("qwz"), ({ energy }) => between(energy, -1.624123, -1.55));
    forSeeds(file("pwave"), ({ energy }) => between(energy, -2.624123, -2.623));
  },
  smallD() {
    for (const model of ["bose-hubbard -p t=0.055 -p mu=0.37", "hubbard -p mu=4", "kitaev"])
      forSeeds(model, warnsOf("Try -D"));
  },
  critical() {
    const { result } = tapeps<ClassicalResult>("classical", "square", "--beta", 0.4406868, "--threads", 1);
    near(result.freeEnergy, -2.109651, 1e-6);
    console.log(`  ${result.warnings.join(" ")}`);
  },
  noFalseAlarm() {
    const models = {
      heisenberg: -0.6602311,
      "xxz -p Jz=1": -0.6602311,
      "transverse-ising -p h=2.5": -2.8107989,
      aklt: 0,
      "j1-j2 -p J2=0.5": -0.4703924,
    };
    for (const [model, energy] of Object.entries(models))
      forSeeds(model, (found) => {
        near(found.energy, energy, 1e-6);
        check("it is on c4v, with no warning", found.cell === "c4v" && found.warnings.length === 0);
      });
  },
});

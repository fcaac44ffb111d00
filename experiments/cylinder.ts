/** The entanglement of cylinders: singlets, the exact transfer matrix, and the edge of a chiral spin liquid. It takes about two minutes. */
import { loadState, type Measurement } from "../src/index.ts";
import type { Entanglement, EntanglementLevel } from "../src/jobs/measurement/entanglement.ts";
import { packagePath } from "../src/package.ts";
import { halfDensity } from "../test/support/cylinder.ts";
import { hasPublishedStates, publishedState } from "../test/support/published.ts";
import { check, near, runGroups } from "./support/claims.ts";
import { tapeps } from "./support/tapeps.ts";

function entanglementOf(path: string, ...flags: (string | number)[]): Entanglement {
  const { result, seconds, mebibytes } = tapeps<Required<Measurement>>(
    "measure",
    path,
    ...flags,
    "--threads",
    1,
  );
  const { method, entropy, entropyError, renyi2 } = result.entanglement;
  console.log(`${path.split("/").at(-1)} ${flags.join(" ")}`);
  console.log(
    `  ${method}: S = ${entropy} ± ${(entropyError ?? 0).toExponential(1)}, S₂ = ${renyi2}, ${seconds.toFixed(1)} s, ${mebibytes.toFixed(0)} MiB`,
  );
  for (const warning of result.warnings) console.log(`  Warning: ${warning}`);
  return result.entanglement;
}

function singlets(): void {
  const path = publishedState("peps-torch/VBS_2x2_ABCD.in");
  // Its singlets stand upright, between the rows 0 and 1.
  for (const [cut, count] of Object.entries({ "x=0": 0, "y=0": 4, "y=1": 0 }))
    near(
      entanglementOf(path, "--model", "heisenberg", "--cylinder", 4, "--cut", cut).entropy,
      count * Math.LN2,
      1e-12,
    );
}

function heisenberg(): void {
  const path = packagePath("checkpoints/heisenberg-D2.arrow");
  const { weights } = halfDensity(loadState(path), 4);
  const bruteForce = weights.reduce((sum, weight) => (weight > 0 ? sum - weight * Math.log(weight) : sum), 0);
  near(entanglementOf(path, "--cylinder", 4).entropy, bruteForce, 1e-10);
  const [exact, ring] = ["exact", "edges"].map((method) =>
    entanglementOf(path, "--cylinder", 8, "--cylinder-method", method),
  );
  near(ring.entropy, exact.entropy, 1e-7);
  entanglementOf(path, "--cylinder", 14);
}

/** The states of the SU(2)₁ Wess–Zumino–Witten theory's vacuum tower at each momentum, and those among them with Sz = 0. */
const TOWER = [1, 3, 4, 7];
const TOWER_AT_SZ_0 = [1, 1, 2, 3];

const CHIRAL = ["--model", packagePath("test/fixtures/chiral.toml"), "--cylinder", 8];

/** At L=8 the momenta count modulo π, which is four steps. */
const stepsOf = ({ momentum }: EntanglementLevel): number => (4 - Math.round((4 * momentum) / Math.PI)) % 4;

function chiral(): void {
  const { levels } = entanglementOf(
    publishedState("peps-torch/BFGS_SU2_D3-chi36-j1j2lambda-PT3-run1-iRND_state.json"),
    ...CHIRAL,
  );
  const rest = [...levels];
  for (const [n, count] of TOWER.entries()) {
    const own = rest.splice(0, count);
    console.log(`  k = −${n}·2π/8: ${own.map(({ energy }) => energy.toFixed(3)).join(" ")}`);
    check(
      `the next ${count} levels have that momentum, and ${TOWER_AT_SZ_0[n]} of them Sz = 0`,
      own.every((level) => stepsOf(level) === n) &&
        own.filter(({ sz }) => sz === 0).length === TOWER_AT_SZ_0[n],
    );
  }
  console.log(`  lowest with half-integer Sz: ${levels.find(({ sz }) => !Number.isInteger(sz))?.energy}`);
}

/** This one has a weak Néel order, which splits the multiplets and pulls down levels at the momentum π. */
function chiralWithoutSymmetry(): void {
  const { levels } = entanglementOf(
    publishedState("peps-torch/BFGS_D3-chi81-PTL0.23423-run0-iD3PT3n0.0_state.json"),
    ...CHIRAL,
  );
  const atSteps = [0, 1, 2, 3].map((n) => levels.filter((level) => stepsOf(level) === n));
  for (const [n, own] of atSteps.entries())
    console.log(
      `  k = −${n}·2π/8: ${own
        .slice(0, 9)
        .map(({ energy }) => energy.toFixed(3))
        .join(" ")}`,
    );
  check(
    "the lowest levels rise towards negative momenta only",
    [1, 2, 3].every((n) => atSteps[n][0].energy > atSteps[n - 1][0].energy),
  );
}

runGroups({ heisenberg, ...(hasPublishedStates && { singlets, chiral, chiralWithoutSymmetry }) });

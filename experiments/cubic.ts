/** The cubic lattice against Monte Carlo and mean field, on one core. The groups `limit` and `layers` take a quarter of an hour each. */
import type { ExtrapolationResult, Measurement } from "../src/index.ts";
import { between, check, type Found, near, run, runGroups } from "./support/claims.ts";
import { tapeps } from "./support/tapeps.ts";

/** By loop Monte Carlo, from Vlaar and Corboz. */
const MONTE_CARLO = { energy: -0.902325, squaredMoment: 0.1786 };

const stateAt = (D: number): Found => run(`evolve heisenberg-cubic -D ${D} --conserve sz`);

function measured(path: string, flags = ""): Measurement {
  const { result, seconds, mebibytes } = tapeps<Measurement>(
    "measure",
    path,
    ...flags.split(" ").filter(Boolean),
    "--threads",
    1,
  );
  const { energy, energyError, axisEnergies, magnetization, correlationLength, chi } = result;
  console.log(
    `measure ${flags}\n `,
    JSON.stringify({ energy, energyError, axisEnergies, magnetization, correlationLength, chi }),
  );
  console.log(`  ${seconds.toFixed(1)} s, ${mebibytes.toFixed(0)} MiB`);
  return result;
}

function small(): void {
  near(stateAt(1).energy, -0.75, 1e-10);
  const { checkpoint, clusters = [] } = stateAt(2);
  for (const [i, energy] of [-0.89029, -0.89511].entries()) near(clusters[i].energy, energy, 5e-4);
  measured(checkpoint, "--cluster-size 3x3x4");
  const { energy, axisEnergies = [] } = measured(checkpoint);
  between(energy, MONTE_CARLO.energy, 0.99 * MONTE_CARLO.energy);
  near(Math.max(...axisEnergies), Math.min(...axisEnergies), 1e-4);
}

/** The fused network of D=4 fits only with a small boundary. */
function layers(): void {
  for (const D of [2, 3, 4]) {
    const { checkpoint } = stateAt(D);
    const [fused, single] = ["boundary", "single-layer"].map((contraction) =>
      measured(checkpoint, `--contraction ${contraction} --boundary-dimension 4`),
    );
    near(single.energy, fused.energy, 1e-5);
    if (D === 4) check("the single layer is faster", single.seconds < fused.seconds);
  }
}

function limit(): void {
  const paths = [2, 3, 4].map((D) => stateAt(D).checkpoint);
  const { result, seconds } = tapeps<ExtrapolationResult>("extrapolate", ...paths, "--threads", 1);
  console.log(JSON.stringify(result), `${seconds.toFixed(0)} s`);
  near(result.extrapolations[0].value, MONTE_CARLO.energy, 1e-3);
  near(result.extrapolations[1].value, MONTE_CARLO.squaredMoment, 0.01);
}

/** Mean field has the transition at t = 0.0286, which fluctuations can only raise. */
function bosons(): void {
  for (const t of [0.029, 0.036]) {
    const { checkpoint } = run(`evolve bose-hubbard --lattice cubic -p t=${t} -D 3`);
    const [{ condensate = 0 }] = measured(checkpoint, "--cluster-size 1x1x2").sites;
    check(`the condensate at t=${t} is ${condensate}`, t < 0.03 ? condensate < 0.01 : condensate > 0.1);
  }
}

/** A stack of planes that do not touch. */
function planes(): void {
  const path = "checkpoints/heisenberg-D2.arrow";
  const { energy } = measured(path);
  for (const contraction of ["boundary", "single-layer"])
    near(
      measured(path, `--model heisenberg-cubic -p Jperp=0 --contraction ${contraction}`).energy,
      energy,
      1e-5,
    );
}

runGroups({ small, planes, bosons, limit, layers });

/** Green's function Monte Carlo against exact values, with the defaults. On two cores, each group but `small` takes up to half an hour. */
import { stateToMeasure } from "../src/commands/measure.ts";
import { loadModel, type ProjectResult } from "../src/index.ts";
import { fixedNodeEnergies } from "../test/support/torus.ts";
import { between, check, near, run, runGroups } from "./support/claims.ts";
import { scratchFile, tapeps } from "./support/tapeps.ts";

/** Of the Heisenberg model: the 4×4 torus by exact diagonalisation, and the open 8×8 lattice by loop Monte Carlo. */
const EXACT = { torus: -0.7017802, squaredMoment: 0.276527 / 3, open: -0.6190371 };
const HEISENBERG_D2 = "checkpoints/heisenberg-D2.arrow";

function projected(guide: string, flags = ""): ProjectResult {
  const words = [guide, ...flags.split(" ").filter(Boolean), "--out", scratchFile("projected.arrow")];
  const { result, seconds, mebibytes } = tapeps<ProjectResult>("project", ...words);
  const { energy, energyError, guideEnergy, guideEnergyError, populationCorrection, iterations, warnings } =
    result;
  console.log(
    `project ${flags}\n `,
    JSON.stringify({
      energy,
      energyError,
      guideEnergy,
      guideEnergyError,
      populationCorrection,
      iterations,
      warnings,
    }),
    `${seconds.toFixed(0)} s, ${mebibytes.toFixed(0)} MiB`,
  );
  return result;
}

function small(): void {
  const plain = projected(HEISENBERG_D2, "--size 4x4 --periodic --momentum pi,pi");
  near(plain.energy, EXACT.torus, 3 * plain.energyError);
  const [{ value, valueError = 0 }] = plain.orderParameters ?? [];
  near(value, EXACT.squaredMoment, 3 * valueError);

  const { checkpoint } = run("optimize j1-j2 -p J2=0.5");
  const { energy, energyError, guideEnergy } = projected(checkpoint, "--size 4x4 --periodic");
  const { sites } = stateToMeasure(checkpoint, loadModel("j1-j2", { J2: 0.5 }), { cell: "4x4" });
  const { lowest, guide } = fixedNodeEnergies(sites, 4, 0.5);
  near(energy, lowest, 3 * energyError);
  check(`it lies below the guide's ${guide}`, energy + 3 * energyError < Math.min(guide, guideEnergy));
}

/** With 20 to 40 bins, a deviation over its error follows Student's distribution, whose spread is about 1.04. */
function coverage(): void {
  const scores = Array.from({ length: 30 }, (_, i) => {
    const { energy, energyError } = projected(HEISENBERG_D2, `--size 4x4 --periodic --seed ${i + 1}`);
    return (energy - EXACT.torus) / energyError;
  });
  const within = [1, 2, 3].map((errors) => scores.filter((score) => Math.abs(score) <= errors).length);
  console.log(`within one, two and three errors: ${within.join(", ")} of ${scores.length}`);
  between(Math.hypot(...scores) / Math.sqrt(scores.length), 0.75, 1.35);
  near(scores.reduce((sum, score) => sum + score) / scores.length, 0, 3 / Math.sqrt(scores.length));
}

function open(): void {
  const { energy, energyError } = projected(
    run("optimize heisenberg --size 8x8").checkpoint,
    "--time-limit 30min",
  );
  near(energy, EXACT.open, 3 * energyError);
  between(energyError, 0, 1e-4);
}

function frustrated(): void {
  const { checkpoint } = run("optimize j1-j2 -p J2=0.5 -D 3");
  const { energy, energyError, guideEnergy, guideEnergyError } = projected(
    checkpoint,
    "--size 6x6 --periodic",
  );
  const errors = (guideEnergy - energy) / Math.hypot(energyError, guideEnergyError);
  check(`it lowers its guide by ${errors.toFixed(1)} errors`, errors > 5);
}

runGroups({ small, coverage, open, frustrated });

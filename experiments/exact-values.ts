/** Prints the errors of exact diagonalisation and of the untruncated boundary MPS on 4×4, then time and memory. */
import { boundaryMps, type ExactResult, energy, loadModel } from "../src/index.ts";
import { randomState } from "../src/state/start.ts";
import { Random } from "../src/tensor/random.ts";
import {
  ALL_PAIRS,
  DIMERS,
  diagonalised,
  ENERGIES,
  FARTHEST_CORRELATION,
  squaredMoment,
} from "../test/support/exact-values.ts";
import { stateVectorEnergy } from "../test/support/state-vector.ts";
import { tapeps } from "./support/tapeps.ts";

function compare(label: string, value: number, expected: number, digits: number): void {
  const error = Math.abs(value - expected);
  console.log(`${label}: ${value.toFixed(12)}, off by ${error.toExponential(1)}`);
  if (!(error < 0.5 * 10 ** -digits)) process.exitCode = 1;
}

for (const reference of [...ENERGIES, ...DIMERS]) {
  const dimer = DIMERS.find((other) => other === reference);
  const result = diagonalised(reference, { operator: dimer && ALL_PAIRS });
  const label = `${result.model} ${JSON.stringify(reference.parameters)} ${result.periodic ? "torus" : "open"}`;
  compare(label, result.energy, reference.energy, reference.digits);
  if (dimer) compare("  m²", squaredMoment(result), dimer.squaredMoment, 8);
  const farthest = result.operators?.find(({ operator }) => operator.endsWith("2,2"));
  if (farthest && reference.parameters.Jp === 1)
    compare("  S(0,0)·S(2,2)", farthest.value, FARTHEST_CORRELATION, 8);
}

const models = [loadModel("heisenberg"), loadModel("j1-j2", { J2: 0.5 }), loadModel("ring-exchange")];
const errors = [1, 2, 3].flatMap((seed) =>
  [false, true].flatMap((isComplex) => {
    const state = randomState("open-4x4", 2, 2, isComplex, Random.seeded(seed), -1);
    const environment = boundaryMps(state, { chi: 16 });
    return models.map((model) =>
      Math.abs(energy(model, environment).item() - stateVectorEnergy(model, state)),
    );
  }),
);
compare("boundary MPS less state vector, at worst", Math.max(...errors), 0, 10);

for (const line of ["--size 4x4 --levels 1", "--size 4x4", "--size 5x4 --levels 1"]) {
  const { seconds, mebibytes } = tapeps<ExactResult>(
    "exact",
    "heisenberg",
    ...line.split(" "),
    "--threads",
    1,
  );
  console.log(`heisenberg ${line}: ${seconds.toFixed(1)} s, ${mebibytes.toFixed(0)} MiB`);
}

import { expect, it } from "vitest";
import { boundaryMps, energy, loadModel } from "../../src/index.ts";
import { randomState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { stateVectorEnergy } from "../support/state-vector.ts";
import { modelOf } from "../support/states.ts";

const MODELS = {
  heisenberg: loadModel("heisenberg"),
  "j1-j2": loadModel("j1-j2", { J2: 0.5 }),
  "ring-exchange": loadModel("ring-exchange", { J: 0.3 }),
  "toric-code": loadModel("toric-code", { hx: 0.2 }),
  // No mirror, turn or conjugation leaves this one alone, so a wrong order of sites would show.
  lopsided: modelOf([
    { on: "plaquette", operator: "X[0]*Y[1]*Z[2] + 0.4 * Z[0]*X[3]" },
    {
      sites: [
        [2, 0],
        [0, 1],
      ],
      where: "x % 2 == 0",
      operator: "X[0]*Z[1]",
    },
  ]),
};

it.each([
  ["open-4x4", false],
  ["open-4x4", true],
  ["open-2x3", true],
  ["open-4x1", false],
])(
  "finds the state vector's energy by an untruncated boundary MPS on %s (complex: %s)",
  (cell, isComplex) => {
    const state = randomState(cell, 2, 2, isComplex, Random.seeded(1), -1);
    const environment = boundaryMps(state, { chi: 16 });
    for (const [name, model] of Object.entries(MODELS))
      expect(energy(model, environment).item(), name).toBeCloseTo(stateVectorEnergy(model, state), 10);
  },
);

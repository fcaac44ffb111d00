import { it } from "vitest";
import { contract } from "../../src/autodiff/contract.ts";
import { ctmrg, densityMatrix, loadModel, reshape } from "../../src/index.ts";
import { expectClose } from "../support/compare.ts";
import { someState, symmetricState } from "../support/states.ts";

// The diagonal pair mirrors one half of its 2×2 patch, while all four sites need both halves.
it.each([
  ["real", someState("c4v", 1)],
  ["complex", someState("c4v", 2, { complex: true })],
  [
    "symmetric",
    symmetricState(loadModel("heisenberg"), { cell: "c4v", conserve: "sz", complex: true, D: 3 }),
  ],
])("gives a diagonal pair of a %s C4v state the density matrix that its plaquette has", (_, state) => {
  const environment = ctmrg(state, { chi: 10 });
  const plaquette = densityMatrix(environment, [
    [0, 0],
    [1, 1],
    [1, 0],
    [0, 1],
  ]);
  const pair = densityMatrix(environment, [
    [0, 0],
    [1, 1],
  ]);
  expectClose(pair, contract("i a j a -> i j", reshape(plaquette, [4, 4, 4, 4])), 1e-11);
});

/** Prints the errors of the gradient, of the classical Ising model, and of the published states, where they are at hand. */
import {
  ctmrg,
  expectation,
  gradcheck,
  loadModel,
  logPartitionFunction,
  measure,
  tensor,
  valueAndGradient,
} from "../src/index.ts";
import { isingSite, onsager } from "../test/support/ising.ts";
import { hasPublishedStates, publishedState } from "../test/support/published.ts";
import { modelOf } from "../test/support/states.ts";

const worst = (errors: number[]): string => Math.max(...errors.map(Math.abs)).toExponential(1);
const bothKinds = <T>(list: T[]) =>
  list.flatMap((options) => [false, true].map((complex) => ({ ...options, complex, directions: 2 })));

const sizes = [2, 3, 4].flatMap((D) => [3, 2 * D * D].map((chi) => ({ D, chi })));
console.log(
  "gradient, c4v:",
  worst(bothKinds(sizes).map((options) => gradcheck("heisenberg", options).relativeError)),
);

const frustrated = modelOf([
  { on: "nn", operator: "dot(S[0], S[1])" },
  { on: "nnn", operator: "0.5 * dot(S[0], S[1])" },
  { on: "plaquette", operator: "0.3 * (cycle(0, 1, 2, 3) + cycle(3, 2, 1, 0))" },
]);
const cells = ["1x1", "checkerboard", "2x2", "3x2"].map((cell) => ({ cell, chi: 6 }));
console.log(
  "gradient, other cells:",
  worst(bothKinds(cells).map((options) => gradcheck(frustrated, options).relativeError)),
);

const ising = [0.2, 0.35, 0.42, 0.46, 0.6, 1].map((beta) => {
  const [at, exact, options] = [tensor([], [beta]), onsager(beta), { chi: 32, tolerance: 1e-12 }];
  const { value, gradient } = valueAndGradient((b) => logPartitionFunction(ctmrg(isingSite(b), options)), at);
  const spin = expectation(ctmrg(isingSite(at), options), isingSite(at, [1, -1]));
  return [value - exact.logZ, gradient.item() - exact.slope, spin.item() - exact.magnetization];
});
console.log(
  "Ising ln Z, its derivative, magnetisation:",
  ...[0, 1, 2].map((i) => worst(ising.map((errors) => errors[i]))),
);

const LISTED = [
  ["j20.0_D2_chi_opt48", 0, 32, -0.6602310934799582],
  ["j20.0_D4_chi_opt97", 0, 128, -0.6689673178820887],
  ["j20.5_D2_chi_opt48", 0.5, 32, -0.470392432614689],
  ["j20.5_D3_chi_opt72", 0.5, 81, -0.4910577328081761],
  ["j20.5_D4_chi_opt160", 0.5, 64, -0.49479585399970405],
] as const;
for (const [name, J2, chi, listed] of hasPublishedStates ? LISTED : []) {
  const { energy } = measure(publishedState(`j1j2/state_1s_A1_${name}.json`), {
    model: loadModel("j1-j2", { J2 }),
    chi,
  });
  console.log(`${name} at χ=${chi}:`, worst([energy - listed]));
}

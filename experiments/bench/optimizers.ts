/** Our L-BFGS and conjugate gradients beside optimization-js's L-BFGS, all without a preconditioner. */
import { createRequire } from "node:module";
import {
  add,
  ctmrg,
  energy,
  inner,
  loadModel,
  minimize,
  power,
  scale,
  slice,
  subtract,
  type Tensor,
  tensor,
  valueAndGradient,
} from "../../src/index.ts";
import { randomState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { median } from "./timing.ts";

interface Problem {
  readonly name: string;
  readonly target: number;
  f(point: Tensor): Tensor;
  start(seed: number): Tensor;
}

const SEEDS = [1, 2, 3, 4, 5];
const LIMIT = 3000;
const heisenberg = loadModel("heisenberg");

const rosenbrock = (n: number): Problem => ({
  name: `Rosenbrock, n=${n}`,
  target: 1e-8,
  f(x) {
    const head = slice(x, 0, 0, n - 1);
    const [valley, slope] = [subtract(slice(x, 0, 1, n), power(head, 2)), subtract(head, power(head, 0))];
    return add(scale(inner(valley, valley), 100), inner(slope, slope));
  },
  start: (seed) => Random.seeded(seed).tensor([n], false, 0),
});

const PROBLEMS: readonly Problem[] = [
  rosenbrock(2),
  rosenbrock(20),
  {
    name: "Heisenberg, D=2",
    target: -0.660231,
    f: (site) => energy(heisenberg, ctmrg(site, { chi: 8, maxSteps: 300 })),
    start: (seed) => randomState("c4v", 2, 2, false, Random.seeded(seed)).sites[0],
  },
];

type Optimizer = (f: Problem["f"], start: Tensor) => void;

const { minimize_L_BFGS } = createRequire(import.meta.url)("optimization-js") as {
  minimize_L_BFGS(
    value: (x: number[]) => number,
    gradient: (x: number[]) => number[],
    start: number[],
  ): unknown;
};

const OPTIMIZERS: Record<string, Optimizer> = {
  lbfgs: (f, start) => minimize(f, start, { maxIterations: LIMIT }),
  cg: (f, start) => minimize(f, start, { optimizer: "cg", maxIterations: LIMIT }),
  // It asks for the value and then the gradient at each point, which counts as one evaluation.
  "optimization-js"(f, start) {
    let last: number[] = [];
    const value = (x: number[]): number => {
      const found = valueAndGradient(f, tensor(start.shape, x));
      last = [...found.gradient.realParts()];
      return found.value;
    };
    minimize_L_BFGS(value, () => last, [...start.realParts()]);
  },
};

/** Evaluations until the target is first met; infinite if it never is. */
function evaluations(optimizer: Optimizer, { f, start, target }: Problem, seed: number): number {
  let [count, reached] = [0, false];
  try {
    optimizer((point) => {
      const value = f(point);
      reached = value.item() <= target;
      if (++count > LIMIT || reached) throw new Error("stop");
      return value;
    }, start(seed));
  } catch {
    // Besides our own stop, an optimiser may step to where the function fails. That is a miss.
  }
  return reached ? count : Number.POSITIVE_INFINITY;
}

export function benchOptimizers(): void {
  console.log(`Evaluations of value and gradient, median of ${SEEDS.length} starts`);
  for (const problem of PROBLEMS) {
    const results = Object.entries(OPTIMIZERS).map(([name, optimizer]) => {
      const counts = SEEDS.map((seed) => evaluations(optimizer, problem, seed));
      const hits = counts.filter(Number.isFinite);
      return `${name} ${median(hits) || "never"}${hits.length < counts.length ? ` (${counts.length - hits.length} missed)` : ""}`;
    });
    console.log(`  ${problem.name.padEnd(18)} ${results.join(", ")}`);
  }
}

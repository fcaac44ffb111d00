/** The kernel beside NumPy, on a large matrix product and on the network that carries a CTMRG step's cost. */
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { subspaceWidth } from "../../src/environment/ctmrg/subspace.ts";
import { backendInfo, contract, randomTensor, useBackend } from "../../src/index.ts";
import { KetBraSite } from "../../src/state/site.ts";
import { fastest } from "./timing.ts";

const N = 2048;
const STEPS = [
  [4, 64],
  [6, 108],
].map(([D, chi]) => ({ D, chi, width: subspaceWidth(chi) }));

const OPERATIONS = [
  2 * N ** 3,
  ...STEPS.map(({ D, chi, width }) => 2 * chi * width * D ** 4 * (2 * chi + width + 4 * D * D)),
];

function ownTimes(threads: number): number[] {
  useBackend({ backend: "native", threads });
  const matrix = randomTensor([N, N]);
  const steps = STEPS.map(({ D, chi, width }) => {
    const [closers, edge, basis] = [chi + width, chi, width].map((last) => randomTensor([chi, D * D, last]));
    const site = new KetBraSite(randomTensor([2, D, D, D, D])).closed();
    return fastest(() => contract("b l j, b u x, u l d r, x r k -> j d k", closers, edge, site, basis));
  });
  return [fastest(() => contract("i k, k j -> i j", matrix, matrix)), ...steps];
}

function numpyTimes(threads: number): number[] {
  // These would hold OpenBLAS to an older processor's code.
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...env } = process.env;
  // Held to AVX2 by TAPEPS_INSTRUCTIONS, the kernel meets OpenBLAS on the same terms.
  if (process.env.TAPEPS_INSTRUCTIONS && backendInfo().instructions === "avx2")
    env.OPENBLAS_CORETYPE = "Haswell";
  const args = [
    fileURLToPath(new URL("kernel.py", import.meta.url)),
    N,
    ...STEPS.flatMap(({ D, chi, width }) => [D, chi, width]),
  ];
  return JSON.parse(
    execFileSync("python3", args.map(String), {
      env: { ...env, OPENBLAS_NUM_THREADS: String(threads) },
      encoding: "utf8",
    }),
  );
}

/** The best of three turns each. */
export function benchKernel(threads: number): void {
  const contenders = [() => ownTimes(threads), () => numpyTimes(threads), () => ownTimes(1)];
  const turns = [1, 2, 3].map(() => contenders.map((times) => times()));
  const [own, numpy, alone] = contenders.map((_, who) =>
    OPERATIONS.map((count, i) => count / Math.min(...turns.map((turn) => turn[who][i])) / 1e9),
  );
  console.log(`Kernel, on ${threads} threads`);
  [`product, n=${N}`, ...STEPS.map(({ D, chi }) => `step, D=${D}, χ=${chi}`)].forEach((name, i) => {
    console.log(
      `  ${name.padEnd(18)} ${own[i].toFixed(0)} GFLOP/s; NumPy ${numpy[i].toFixed(0)}, ratio ${(own[i] / numpy[i]).toFixed(2)};`,
      `${((100 * own[i]) / own[0]).toFixed(0)}% of the product's rate; ${(own[i] / alone[i]).toFixed(2)}× one thread`,
    );
  });
}

/** Sweeps per second, each with its local energy, beside a plain NumPy sampler. */
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { parseCell } from "../../src/geometry/cell.ts";
import { evolve, loadModel, type Peps, saveState, useBackend } from "../../src/index.ts";
import { LANES } from "../../src/sample/batch.ts";
import { Sampler } from "../../src/sample/sampler.ts";
import { Random } from "../../src/tensor/random.ts";
import { scratchFile } from "../support/tapeps.ts";

const [D, CHI, CHAINS] = [4, 8, 64];
const model = loadModel("heisenberg");

const stateOn = async (size: number): Promise<Peps> =>
  (await evolve(model, { size: `${size}x${size}`, D, tau: [0.3, 0.1], sweeps: 20, chi: 4 })).state;

function rate(
  state: Peps,
  threads: number,
  count = CHAINS,
  sweeps = 12,
): { perSecond: number; energy: number } {
  useBackend({ threads });
  const sampler = new Sampler({ model, cell: parseCell(state.cell), periodic: false }, {});
  const fresh = {
    chi: CHI,
    samples: count,
    warmUp: sweeps,
    chains: sampler.freshChains(count, Random.seeded(1)),
  };
  const chains = sampler.draw(state, fresh).tallies.flatMap(({ moves }) => moves ?? []);
  const began = performance.now();
  const { samples, energy } = sampler.estimate(
    sampler.draw(state, { chi: CHI, samples: sweeps * count, warmUp: 0, chains }),
  );
  return { perSecond: (1000 * samples) / (performance.now() - began), energy };
}

export async function benchSampler(threads: number): Promise<void> {
  const [state, path] = [await stateOn(10), scratchFile("state.npz")];
  saveState(path, state);
  const script = fileURLToPath(new URL("sampler.py", import.meta.url));
  const env = {
    ...process.env,
    OPENBLAS_CORETYPE: undefined,
    OPENBLAS_L2_SIZE: undefined,
    OPENBLAS_NUM_THREADS: "1",
  };
  const [numpy, energy] = execFileSync("python3", [script, path, `${CHI}`, "15"], { encoding: "utf8", env })
    .split(" ")
    .map(Number);
  console.log(
    `Sampling 10x10 at D=${D}, χ=${CHI}\n  NumPy: ${numpy.toFixed(1)} sweeps/s, energy ${energy.toFixed(4)}`,
  );
  for (const count of new Set([1, threads])) {
    const { perSecond, energy } = rate(state, count);
    console.log(
      `  ${count} threads: ${perSecond.toFixed(1)} sweeps/s, ${(perSecond / numpy).toFixed(1)} times NumPy, energy ${energy.toFixed(4)}`,
    );
  }
  for (const size of [6, 10, 16, 24, 32]) {
    const { perSecond } = rate(await stateOn(size), 1, LANES, 4);
    console.log(`  ${size}x${size}: ${(1e6 / perSecond / size ** 2).toFixed(0)} µs per site and sweep`);
  }
  useBackend({ threads });
}

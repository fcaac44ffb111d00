/** The neighbourhood update on the Hubbard model, beside YASTN's. Only the Trotter steps are timed. */
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { loadModel, thermal } from "../../src/index.ts";

/** The case of YASTN's own quick start. */
const [U, D, BETA, STEPS] = [10, 12, 0.5, 25];

async function own(threads: number): Promise<number[]> {
  let last: number[] = [];
  await thermal(loadModel("hubbard", { U, mu: U / 2 }), {
    beta: BETA,
    step: BETA / STEPS,
    maxIterations: STEPS,
    D,
    conserve: "n,sz",
    threads,
    onIteration: ({ seconds, truncationError = 0 }) => {
      last = [seconds, truncationError];
    },
  });
  return last;
}

function ofYastn(folder: string, gating: string, threads: number): number[] {
  const script = fileURLToPath(new URL("neighbourhood.py", import.meta.url));
  const env = { ...process.env, OMP_NUM_THREADS: `${threads}`, OPENBLAS_NUM_THREADS: `${threads}` };
  const output = execFileSync("python3", [script, folder, gating, ...[U, D, BETA, STEPS].map(String)], {
    env,
  });
  return String(output).split(" ").map(Number);
}

export async function benchNeighbourhood(threads: number, yastn?: string): Promise<void> {
  const show = (name: string, [seconds, error]: number[]): void =>
    console.log(`  ${name}: ${seconds.toFixed(1)} s, summed truncation error ${error.toFixed(4)}`);
  for (const count of new Set([1, threads])) {
    console.log(`Hubbard at U=${U}, D=${D}: ${STEPS} steps to β=${BETA} on ${count} threads`);
    show("tapeps", await own(count));
    for (const gating of ["apart", "together"])
      if (yastn) show(`YASTN, with the spins ${gating}`, ofYastn(yastn, gating, count));
  }
}

/** The share of a whole search that the truncation guard takes, with default options on one thread. */
import { planSearch } from "../../src/commands/optimize.ts";
import { loadModel } from "../../src/index.ts";
import { currentActivity, watchedBy } from "../../src/interruption.ts";
import { CHECKING } from "../../src/jobs/ground-state/guard.ts";
import { GROUND_STATE, newSearch } from "../../src/jobs/ground-state/job.ts";

const CASES = [
  { name: "heisenberg", cell: "c4v", D: 2 },
  { name: "heisenberg", cell: "c4v", D: 3 },
  { name: "heisenberg", cell: "c4v", D: 4 },
  { name: "heisenberg", cell: "checkerboard", D: 2 },
  { name: "heisenberg", cell: "checkerboard", D: 3 },
  { name: "hubbard", parameters: { U: 8, mu: 4 }, cell: "checkerboard", D: 4 },
];

/** The seconds of an action, and those of them that went into checks. Each pulse counts the time since the one before. */
function timed<T>(action: () => T): { result: T; seconds: number; checking: number } {
  const began = performance.now();
  let last = began;
  let checking = 0;
  const result = watchedBy(() => {
    const now = performance.now();
    if (currentActivity().includes(CHECKING)) checking += now - last;
    last = now;
  }, action);
  return { result, seconds: (performance.now() - began) / 1000, checking: checking / 1000 };
}

export function benchGuard(): void {
  console.log("The guard's share of a search to its own end, on one thread");
  for (const { name, parameters, cell, D } of CASES) {
    const { problem } = planSearch(loadModel(name, parameters), { cell, D, threads: 1 });
    const { result, seconds, checking } = timed(() => {
      let search = newSearch(problem);
      while (!GROUND_STATE.status(search).ending) search = GROUND_STATE.step(search).state;
      return [...GROUND_STATE.results(search, "converged")].at(-1)?.summary;
    });
    console.log(
      `  ${name}, ${cell}, D=${D}: ${result?.energy.toFixed(7)} at χ=${result?.chi} after ${result?.iterations} iterations;`,
      `${seconds.toFixed(1)} s, of which ${((100 * checking) / seconds).toFixed(0)}% in checks`,
    );
  }
}

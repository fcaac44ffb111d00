/** The figures of transitions and topological order: `npx tsx experiments/phases.ts [GROUP…]` */
import type { Measurement } from "../src/index.ts";
import type { SweepResult } from "../src/sweep/results.ts";
import { TORIC_S, TORIC_U } from "../test/support/modular.ts";
import { near, run, runGroups } from "./support/claims.ts";
import { scratchFile, tapeps } from "./support/tapeps.ts";

function transition(flags: string, expected: number): void {
  const words = `sweep transverse-ising --chain h --chain-only ${flags} --threads 1`.split(" ");
  const { result, seconds } = tapeps<SweepResult>(...words, "--out", scratchFile("sweep"));
  console.log(`${words.join(" ")}\n  ${seconds.toFixed(0)} s`);
  near(result.transitions[0]?.at ?? Number.NaN, expected, 0.02);
}

function toricOrder(field: number): Measurement["topology"] {
  const { checkpoint } = run(`optimize toric-code -p hz=${field} --init random`);
  return tapeps<Measurement>("measure", checkpoint, "--topology", "--threads", 1).result.topology;
}

const largestDifference = (
  found: readonly (readonly number[])[] | null | undefined,
  exact: number[][],
): number =>
  Math.max(
    ...exact.flatMap((row, i) => row.map((entry, j) => Math.abs((found?.[i][j] ?? Number.NaN) - entry))),
  );

runGroups({
  /** Vanderstraeten, Haegeman, Corboz and Verstraete. */
  ising() {
    transition("-p h=3:3.14:0.01 -D 2", 3.09);
    transition("-p h=3.01:3.09:0.01 -D 3 --chi 27 --max-iterations 150", 3.054);
  },
  /** Crone and Corboz. */
  toric() {
    const ordered = toricOrder(0.1);
    near(ordered?.entropy ?? Number.NaN, Math.LN2, 1e-6);
    near(largestDifference(ordered?.S, TORIC_S), 0, 1e-6);
    near(largestDifference(ordered?.U, TORIC_U), 0, 1e-6);
    near(toricOrder(0.18)?.entropy ?? Number.NaN, 0, 1e-6);
  },
});

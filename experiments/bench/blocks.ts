/** A CTMRG step on c4v with Sz conserved, against the dense step of the same state at the same χ. */
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

export interface StepCost {
  readonly seconds: number;
  /** What the process holds at its peak, beyond what it held before the contraction. */
  readonly mebibytes: number;
  readonly chi: number;
}

/** Each is a process of its own, so that its peak memory is its own. */
function costOf(D: number, chi: number, kind: "dense" | "blocks", threads: number): StepCost {
  const script = fileURLToPath(new URL("block-step.ts", import.meta.url));
  return JSON.parse(
    execFileSync(process.execPath, ["--import", "tsx", script, ...[D, chi, kind, threads].map(String)], {
      encoding: "utf8",
    }),
  );
}

export function benchBlocks(threads: number): void {
  console.log("One CTMRG step on c4v at χ=2D², dense and with Sz conserved");
  for (const D of [4, 6, 8]) {
    const [dense, blocks] = (["dense", "blocks"] as const).map((kind) => costOf(D, 2 * D * D, kind, threads));
    const show = ({ seconds, mebibytes, chi }: StepCost): string =>
      `${(1e3 * seconds).toPrecision(3)} ms and ${mebibytes.toFixed(0)} MiB at χ=${chi}`;
    console.log(
      `  D=${D}: ${show(dense)}, against ${show(blocks)}: ${(dense.seconds / blocks.seconds).toFixed(1)}× in time, ${(dense.mebibytes / blocks.mebibytes).toFixed(1)}× in memory`,
    );
  }
}

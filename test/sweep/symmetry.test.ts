import { expect, it } from "vitest";
import { bondChargesAt, longerOf } from "../../src/sweep/symmetry.ts";
import { json } from "../support/command.ts";
import { scratchPath } from "../support/scratch.ts";

it("gives a point the first of the bond charges, and lets only their end change", () => {
  expect(bondChargesAt("0:0, 1:0.5, 1:-0.5", 2)).toBe("0:0,1:0.5");
  expect([longerOf("0,1", "0, 1, -1"), longerOf("0,1,-1", "0,1")]).toEqual(["0, 1, -1", "0,1,-1"]);
  expect([longerOf("0,1", "0,-1,1"), longerOf(undefined, "0,1")]).toEqual([undefined, undefined]);
});

it("asks Slurm for less memory with a symmetry", async () => {
  const memory = async (flags: string): Promise<number> => {
    const line = `sweep heisenberg -D 6 --cell c4v --executor slurm --dry-run ${flags}`.trim().split(" ");
    const { scripts } = await json([...line, "--out", scratchPath("unwritten")]);
    return Number(/--mem=(\d+)M/.exec(String(scripts))?.[1]);
  };
  expect(await memory("--conserve sz")).toBeLessThan(0.75 * (await memory("")));
});

import { join } from "node:path";
import { expect, it } from "vitest";
import { loadState } from "../../src/io/state-file.ts";
import { symmetryOf } from "../../src/state/named-charges.ts";
import { readSweep } from "../../src/sweep/results.ts";
import { json, refusal } from "../support/command.ts";
import { scratchPath } from "../support/scratch.ts";
import { tiny } from "./support.ts";

const NEEL = "--cell c4v --conserve sz --max-iterations 0";

it("gives each D the first of the bond charges, along a chain too, and lets the list grow", async () => {
  const out = scratchPath("charged");
  const line = (flags: string): string[] => tiny(out, `${NEEL} --chain Jz --chain-only ${flags}`, "xxz");
  expect(await json(line("-p Jz=1,2 --bond-charges 0,1"))).toMatchObject({ conserved: ["sz"] });
  await json(line("-p Jz=1 --bond-charges 0,1,-1 -D 2,3"));
  const chargesOf = (file: string): unknown => symmetryOf(loadState(join(out, file))).bondCharges?.[0].sz;
  expect(readSweep(out).points.map(({ checkpoint }) => chargesOf(checkpoint))).toEqual([
    [0, 1],
    [0, 1, -1],
    [0, 1],
  ]);
  expect(await refusal(line("-p Jz=1 --bond-charges 0,1,0"))).toContain('--bond-charges was "0,1,-1"');
  expect(await refusal(line("-p Jz=1 --bond-charges 0,1,-1 -D 4"))).toContain("names 3 states, but -D is 4");
  expect(await refusal(line("-p Jz=1 --conserve none"))).toContain('--conserve was "sz", and is now not set');
});

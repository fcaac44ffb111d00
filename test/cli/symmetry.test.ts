import { afterEach, describe, expect, it, vi } from "vitest";
import { table } from "../../src/cli/output.ts";
import { bondRows } from "../../src/cli/symmetry-text.ts";
import { loadModel } from "../../src/io/model-file.ts";
import { symmetryAdvice } from "../../src/jobs/symmetry-advice.ts";
import { packagePath } from "../../src/package.ts";
import { json, refusal, tapeps } from "../support/command.ts";
import { inScratchFolders } from "../support/files.ts";

inScratchFolders();
afterEach(() => void vi.restoreAllMocks());

const NEEL = "optimize heisenberg --cell c4v --conserve sz --chi 4 --starts 1 --max-iterations 0 --threads 1";

describe("the charges of the bonds", () => {
  it("are shown as sectors with their sizes, and identical bonds once", () => {
    const states = { n: [0, 1, -1, 0, 1], sz: [0, 0.5, 0.5, 0, -0.5] };
    const bondCharges = [
      { tensor: "A", bond: 2, ...states },
      { tensor: "A", bond: 3, n: states.n.toReversed(), sz: states.sz.toReversed() },
    ];
    expect(table(bondRows({ cell: "1x1", conserved: ["n", "sz"], bondCharges }))).toBe(
      "bond charges, n:Sz  -1:0.5, 0:0 (×2), 1:-0.5, 1:0.5  on every bond",
    );
  });

  it("take five lines for a cell of 16 tensors whose bonds all differ", () => {
    const bondCharges = [..."ABCDEFGHIJKLMNOP"].flatMap((tensor, i) =>
      [2, 3].map((bond) => ({ tensor, bond, n: [0, 2 * i + bond] })),
    );
    const rows = bondRows({ cell: "4x4", conserved: ["n"], bondCharges });
    expect(rows).toHaveLength(5);
    expect(rows[0]).toEqual(["bond charges, n", "0, 2  on A↓"]);
    expect(rows[4][1]).toContain("28 more bonds");
  });
});

it("carries a symmetric state through measure, info, export and extrapolate", async () => {
  const run = await tapeps(`${NEEL} -D 3 --out a.arrow`);
  expect(run.stderr).toContain("tapeps optimize heisenberg --init a.arrow --conserve none\n");
  for (const { stdout } of [run, await tapeps("measure a.arrow --chi 4"), await tapeps("info a.arrow")]) {
    expect(stdout).toContain("D=3, conserving Sz");
    expect(stdout).toMatch(/bond charges, Sz +0 \(×2\), 1 {2}on every bond/);
  }
  await json("export a.arrow --conserve none --out free.arrow");
  expect(await json("info free.arrow")).not.toHaveProperty("conserved");
  await json("export a.arrow --out a.json");
  expect(await refusal("export a.json --conserve sz --out b.arrow")).toContain("--model");
  await json("export a.json --model heisenberg --conserve sz --out b.arrow");
  expect(await json("info b.arrow")).toMatchObject({ conserved: ["sz"], bondCharges: [{ sz: [0, 1, 0] }] });
  const dense = packagePath("checkpoints/heisenberg-D2.arrow");
  expect(await refusal(["extrapolate", "a.arrow", dense, "--conserve", "sz"])).toMatch(
    /heisenberg-D2.arrow: its tensors do not conserve sz/,
  );
});

describe("the advice to conserve", () => {
  it.each([
    ["heisenberg", {}, { cell: "c4v" }, "--conserve sz"],
    ["heisenberg", {}, { cell: "1x1" }, "--conserve sz --cell checkerboard"],
    ["heisenberg", {}, { cell: "c4v", D: 3 }, undefined],
    ["heisenberg", {}, { cell: "checkerboard", pin: "0.1 * Sx" }, undefined],
    ["xxz", { Jz: 0.5 }, { cell: "c4v" }, undefined],
    ["bose-hubbard", { t: 0.2 }, { cell: "1x1" }, undefined],
    ["transverse-ising", {}, { cell: "c4v" }, undefined],
    ["hubbard", {}, { cell: "2x2", density: 0.75 }, "--conserve n,sz"],
    ["hubbard", {}, { cell: "2x2", density: 0.9 }, "--conserve sz"],
  ])("for %s %j with %j is %s", (name, parameters, run, flags) => {
    expect(symmetryAdvice(loadModel(name, parameters), { D: 4, ...run })?.flags).toBe(flags);
  });

  it("comes with a refusal for lack of memory", async () => {
    vi.spyOn(process, "constrainedMemory").mockReturnValue(2 ** 31);
    expect(await refusal("optimize heisenberg -D 9")).toContain("or start anew with --conserve sz, which");
    expect(await refusal("optimize heisenberg -D 14")).toContain("with --conserve sz it would still need");
    expect(await refusal("optimize heisenberg -D 14 --conserve sz")).toMatch(/lower -D or --chi\n$/);
  });

  it("follows a run at D=4, and is no warning", async () => {
    const init = packagePath("checkpoints/heisenberg-D4.arrow");
    const flags = "--chi 4 --max-iterations 0 --threads 1 --out a.arrow --json".split(" ");
    const { stdout, stderr } = await tapeps(["optimize", "heisenberg", "--init", init, ...flags]);
    expect(stderr).toContain("tapeps optimize heisenberg -D 4 --cell c4v --conserve sz\n");
    expect(stdout).not.toContain("conserve");
  });
});

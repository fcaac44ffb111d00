import { writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { loadModel, loadState, measure } from "../../src/index.ts";
import { scratchPath } from "../support/scratch.ts";

function saved(file: object): string {
  const path = scratchPath("state.json");
  writeFileSync(path, JSON.stringify(file));
  return path;
}

const entry = (dims: number[], ...entries: string[]): object => ({ dims, entries });

/** A triangle holds no dimer or one, whose ends are the states 0 and 1 of its bonds. Each site takes its spin from one side. */
const RVB = {
  T_u: entry([3, 3, 3], "2 2 2 1", "0 1 2 1", "1 2 0 1", "2 0 1 1", "1 0 2 -1", "0 2 1 -1", "2 1 0 -1"),
  B_c: entry([2, 3, 3], "0 0 2 1", "0 2 0 1", "1 1 2 1", "1 2 1 1"),
};

it("gives the kagome RVB state the energy that peps-torch does", () => {
  const state = loadState(saved({ elem_tensors: RVB, SYM_UP_DOWN: true, SYM_BOND_S: true }));
  const { energy } = measure(state, { model: loadModel("heisenberg-kagome"), chi: 18 });
  // Its own value is for this χ too, at which each program is about 1e-6 from the limit.
  expect(Math.abs(energy + 0.3931222)).toBeLessThan(1e-6);
});

it("puts each tensor on a triangle of the lattice", () => {
  // T_u joins the sites that reach it by its last two legs into a singlet. Those lie in different cells.
  const passing = entry([2, 1, 2], "0 0 0 1", "1 0 1 1");
  const ipess_tensors = {
    T_u: entry([1, 2, 2], "0 0 1 1", "0 1 0 -1"),
    T_d: entry([1, 1, 1], "0 0 0 1"),
    B_c: entry([2, 1, 1], "1 0 0 1"),
    B_b: passing,
    B_a: passing,
  };
  const { energy, sites } = measure(loadState(saved({ ipess_tensors })), {
    model: loadModel("heisenberg-kagome"),
    chi: 4,
  });
  expect(energy).toBeCloseTo(-0.25, 10);
  expect(sites[1].spin?.[2]).toBeCloseTo(-0.5, 10);
});

it.each([
  [{ ipess_tensors: RVB }, "has no tensor T_d"],
  [{ elem_tensors: { ...RVB, B_c: entry([2, 2, 3]) } }, "the bonds of its tensors do not fit"],
  [{ ipess_tensors: { "(0, 0)": RVB } }, "iPESS of peps-torch with a larger cell"],
  [{ ipess_tensors: { T_u: { blocks: [] } } }, "a block-sparse kagome iPESS"],
])("refuses %j", (file, message) => expect(() => loadState(saved(file))).toThrow(message));

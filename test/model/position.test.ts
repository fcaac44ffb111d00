/** Couplings and operators that depend on position, where a lattice's edges are joined or its cell is small. */
import { describe, expect, it } from "vitest";
import { exact, loadModel, measure } from "../../src/index.ts";
import { matrixOf } from "../../src/tensor/tensor.ts";
import { modelOf, productState } from "../support/states.ts";

describe("a bond across a joined edge", () => {
  const FIELD = { on: "site", operator: "-Z" };
  const fromBothEnds = (more: (sign: number) => object): object[] =>
    [1, -1].map((sign) => ({
      sites: [
        [0, 0],
        [sign, 0],
      ],
      ...more(sign),
    }));

  it.each([
    { size: "4x1", periodic: true },
    { size: "3x3", periodic: true },
    { size: "4x2", cylinder: true },
  ])("has one random number, from whichever end it is named, on %j", (lattice) => {
    const coupled = fromBothEnds((sign) => ({ operator: `${sign}*uniform(3)*X[0]*X[1]` }));
    const diluted = fromBothEnds((sign) => ({ operator: `${sign}*X[0]*X[1]`, where: "uniform(3) > 0" }));
    for (const cancelling of [coupled, diluted])
      expect(exact(modelOf([...cancelling, FIELD]), lattice).energy).toBeCloseTo(-1, 10);
  });
});

describe("phases with a long period", () => {
  const warningsOf = (flux: number, lattice: object): readonly string[] =>
    exact(loadModel("hofstadter", { flux }), { size: "3x3", ...lattice }).warnings;

  it("get a warning on a torus or a cylinder that they do not fit", () => {
    expect(warningsOf(1 / 17, { periodic: true })).toEqual([
      expect.stringMatching(/term 2 do not repeat with the torus/),
    ]);
    expect(warningsOf(0.123, { cylinder: true })).toEqual([expect.stringMatching(/with the cylinder/)]);
    expect(warningsOf(1 / 17, {})).toEqual([]);
    expect(warningsOf(1 / 3, { periodic: true })).toEqual([]);
  });

  it.each(["(x == 2)", "uniform(1)"])("are told from a phase of %s", (angle) => {
    const hop = `exp(i*${angle})*Sp[0]*Sm[1]`;
    const model = modelOf([
      {
        sites: [
          [0, 0],
          [1, 0],
        ],
        operator: `${hop} + hc(${hop})`,
      },
    ]);
    expect(exact(model, { size: "3x2", periodic: true }).warnings).toEqual([]);
  });
});

it("measures an operator over its own period, where that is longer than the state's", () => {
  const up = productState("1x1", [matrixOf(2, 1, (i) => 1 - i)]);
  const model = modelOf([{ on: "site", operator: "Sz" }]);
  const { operators = [] } = measure(up, { model, chi: 2, operator: ["(-1)^(x+y)*Sz"] });
  expect(operators.map(({ value }) => value)).toEqual(
    [0.5, -0.5, -0.5, 0.5].map((own) => expect.closeTo(own, 12)),
  );
});

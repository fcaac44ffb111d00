import { expect, it } from "vitest";
import { loadModel, measure } from "../../src/index.ts";
import { inScratchFolders } from "../support/files.ts";
import { symmetricState } from "../support/states.ts";
import { figuresIn, htmlOf, tooltipsIn, valuesIn } from "./pages.ts";

inScratchFolders();

it("plots the levels of a cylinder against their momenta, by charge", async () => {
  const model = loadModel("heisenberg");
  const state = {
    ...symmetricState(model, { cell: "c4v", D: 2, conserve: "sz", complex: false }, 0.6),
    model,
  };
  const options = { chi: 8, cylinder: 4, threads: 1 };
  const figure = figuresIn(await htmlOf(state, { ...options, qPoints: 0, distance: 1 }))[
    "entanglement-spectrum"
  ];
  const { levels } = measure(state, options).entanglement ?? expect.unreachable();
  const byCharge = levels.toSorted((a, b) => (a.sz ?? 0) - (b.sz ?? 0));
  expect(valuesIn(figure, "−ln weight")).toEqual(byCharge.map(({ energy }) => expect.closeTo(energy, 6)));
  expect(valuesIn(figure, "momentum / π")).toEqual(byCharge.map(({ momentum }) => momentum / Math.PI));
  expect(tooltipsIn(figure).map((tip) => tip.split("\n")[0])).toEqual(byCharge.map(({ sz }) => `Sz = ${sz}`));
});

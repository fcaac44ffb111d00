import { expect, it } from "vitest";
import { ctmrg, energy, loadModel, optimize, tensor } from "../../src/index.ts";
import { buildModel } from "../../src/model/model.ts";

const productState = (...amplitudes: number[]) =>
  ctmrg(tensor([amplitudes.length, 1, 1, 1, 1], amplitudes), { chi: 1 });
const modelOf = (term: object[], more: object = {}) => buildModel("own", { site: "spin-1/2", term, ...more });

it.each([
  ["heisenberg", {}, [1, 0], -0.5],
  ["heisenberg", { J: -2 }, [3, 4], -1],
  ["xxz", { Jz: 3 }, [1, 0], -1.5],
  ["xxz", { Jz: 3 }, [1, 1], -0.5],
  ["transverse-ising", { h: 1.5 }, [1, 0], -2],
  ["transverse-ising", { h: 1.5 }, [1, 1], -1.5],
  // |2, −2⟩ has the weight 1/70 in total spin 4.
  ["aklt", {}, [1, 0, 0, 0, 0], 2 / 70],
])("%s %o gives the product state %j the energy %d", (name, parameters, amplitudes, expected) => {
  expect(energy(loadModel(name, parameters), productState(...amplitudes)).item()).toBeCloseTo(expected, 13);
});

it("takes a field on the sites and one shared among the bonds as the same", () => {
  const shared = modelOf([{ on: "nn", operator: "Z[0]*Z[1] + X[0] / 2" }]);
  expect(energy(shared, productState(1, 1)).item()).toBeCloseTo(1, 13);
});

it.each([
  [[{ on: "nn", operator: "Sp[0]*Sm[1]" }], {}, /not Hermitian/],
  [
    [
      {
        sites: [
          [0, 0],
          [1, 0],
        ],
        operator: "Z[0]*Z[1]",
      },
    ],
    {},
    /c4v assumes a symmetry.*quarter turn/,
  ],
  [[{ on: "site", operator: "Z" }], { spiral: [0.5, 0.5] }, /cannot describe this spiral/],
  [[{ on: "site", operator: "Z" }], { parameters: { X: 1 } }, /cannot name a parameter/],
  [[{ operator: "Z" }], {}, /either `on` or `sites`/],
])("refuses %j %j", async (terms, more, message) => {
  await expect(async () => optimize(modelOf(terms, more), { D: 1 })).rejects.toThrow(message);
});

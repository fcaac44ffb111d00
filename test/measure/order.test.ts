/** Signed moments and wave vectors, of states whose spins are known. */

import { expect, it } from "vitest";
import { contract, measure, multiply, randomTensor, tensor } from "../../src/index.ts";
import type { Tensor } from "../../src/tensor/tensor.ts";
import { modelOf, productState } from "../support/states.ts";

const HEISENBERG = [{ on: "nn", operator: "dot(S[0], S[1])" }];
const near = (values: number[]): unknown[] => values.map((value) => expect.closeTo(value, 9));
/** At this angle from z, towards x. */
const spin = (angle: number): Tensor => tensor([2], [Math.cos(angle / 2), Math.sin(angle / 2)]);
const { PI } = Math;

it("tells the uniform from the staggered part of a canted state", () => {
  const found = measure(productState("checkerboard", [spin(-1), spin(1)]), {
    model: modelOf(HEISENBERG),
    chi: 1,
  });
  expect(found).toMatchObject({
    uniformMoment: near([0, 0, Math.cos(1) / 2]),
    staggeredMoment: near([-Math.sin(1) / 2, 0, 0]),
    waveVector: near([PI, PI]),
  });
});

it.each([
  ["square", "1x2", [0, PI], [0, PI]],
  ["square", "2x1", [1, 1], [0, 0]],
  ["triangular", "ABC/BCA/CAB", [0, (2 * PI) / 3, (4 * PI) / 3], [(4 * PI) / 3, 0]],
])("gives the wave vector on the %s lattice with the cell %s", (lattice, cell, angles, waveVector) => {
  const found = measure(productState(cell, angles.map(spin)), {
    model: modelOf(HEISENBERG, { lattice }),
    chi: 1,
  });
  expect(found.waveVector).toEqual(near(waveVector));
  expect("staggeredMoment" in found).toBe(lattice === "square");
});

it("undoes the frame of a spiral, and of turned axes", () => {
  const cone = modelOf(HEISENBERG, { spiral: { q: [0.1234, 0], axis: [0, 0, 1] } });
  expect(measure(productState("1x1", [spin(1)]), { model: cone, chi: 1 })).toMatchObject({
    energy: expect.closeTo((1 + Math.cos(1) ** 2 + Math.sin(1) ** 2 * Math.cos(2 * PI * 0.1234)) / 4, 9),
    uniformMoment: near([0, 0, Math.cos(1) / 2]),
    staggeredMoment: near([0, 0, 0]),
    waveVector: near([2 * PI * 0.1234, 0]),
  });
  const turned = modelOf(HEISENBERG, { spiral: { q: [0.5, 0.5], axis: [0, 0, 1], normal: [0, 0, 1] } });
  for (const cell of ["1x1", "checkerboard"])
    expect(measure(productState("1x1", [spin(0)]), { model: turned, chi: 1, cell }).staggeredMoment).toEqual(
      near([0, -0.5, 0]),
    );
});

it("staggers the two sites of the honeycomb", () => {
  const state = productState("1x1", [tensor([4], [0, 1, 0, 0])]);
  expect(measure(state, { model: modelOf(HEISENBERG, { lattice: "honeycomb" }), chi: 1 })).toMatchObject({
    staggeredMoment: near([0, 0, 0.5]),
    waveVector: near([0, 0]),
  });
});

it("gives a product state no correlation length, whatever loops its bonds carry", () => {
  const loops = randomTensor([2, 2, 2, 2], { seed: 2 });
  const state = {
    cell: "c4v",
    sites: [contract("s, u l d r -> s u l d r", spin(1), multiply(loops, loops))],
  };
  expect(measure(state, { model: modelOf(HEISENBERG), chi: 8 }).correlationLength).toBe(0);
});

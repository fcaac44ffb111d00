import fc from "fast-check";
import { expect, it } from "vitest";
import { planContraction, planInputs } from "../../src/tensor/contract.ts";
import { cuttingOf, runInPieces } from "../../src/tensor/run-plan.ts";
import { Tensor, tensor } from "../../src/tensor/tensor.ts";
import { transient } from "../../src/tensor/transient.ts";
import { expectClose } from "../support/compare.ts";
import { einsum } from "../support/einsum.ts";
import { networks } from "../support/networks.ts";

it("gives the plain sum when a network is cut into pieces", () => {
  let cut = 0;
  const property = fc.property(
    networks("abcd", fc.constantFrom(2, 9, 11, 16), 4),
    ({ notation, tensors }) => {
      const contraction = planContraction(notation, tensors);
      const cutting = cuttingOf(contraction.plan, 20);
      if (!cutting) return;
      cut++;
      const [data] = runInPieces(contraction.plan, planInputs(contraction, tensors), cutting);
      const expected = einsum(notation, ...tensors);
      expectClose(new Tensor(contraction.shape, data, contraction.isComplex), expected, 1e-9, 1);
    },
  );
  fc.assert(property, { numRuns: 400 });
  expect(cut).toBeGreaterThan(5);
});

it("keeps a step's tensors while the steps nested in it reuse their memory", () => {
  const filled = (size: number, value: number): Tensor => tensor([size], new Float64Array(size).fill(value));
  const results = transient(() =>
    [10, 200_000, 10, 600_000].flatMap((size, i) => [filled(size, i), transient(() => filled(size, -i - 1))]),
  );
  transient(() => filled(900_000, 7));
  expect(results.map(({ data }) => [data[0], data.at(-1)])).toEqual(
    [0, -1, 1, -2, 2, -3, 3, -4].map((x) => [x, x]),
  );
});

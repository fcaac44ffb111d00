/** Contractions in the background against the same ones in order. */
import fc from "fast-check";
import { expect, it } from "vitest";
import { add, matmul } from "../../src/autodiff/operations.ts";
import { useBackend } from "../../src/backend/backend.ts";
import { concurrently } from "../../src/backend/background.ts";
import { randomTensor, type Tensor } from "../../src/index.ts";
import { addInPlace, untapedCopy } from "../../src/tensor/elementwise.ts";
import { transient } from "../../src/tensor/transient.ts";
import { INSTRUCTION_SETS } from "../support/backends.ts";

const STEPS = {
  product: (a: Tensor, b: Tensor): Tensor => matmul(a, b),
  sum: add,
  inScratch: (a: Tensor, b: Tensor): Tensor => transient(() => matmul(matmul(a, b), a)),
  /** It leaves a call behind whose memory is used again at once. */
  abandoned(a: Tensor, b: Tensor): Tensor {
    transient(() => void matmul(a, b));
    return transient(() => add(a, b));
  },
  /** It overwrites what a call has yet to read. */
  overwritten(a: Tensor, b: Tensor): Tensor {
    const own = untapedCopy(a);
    const product = matmul(own, b);
    addInPlace(own, own);
    return product;
  },
};

const programs = fc.array(
  fc.tuple(fc.constantFrom(STEPS.product, STEPS.product, ...Object.values(STEPS)), fc.nat(), fc.nat()),
  { minLength: 1, maxLength: 60, size: "max" },
);

it.skipIf(INSTRUCTION_SETS.length === 0)(
  "gives any program on several threads the bits that it has on one",
  () => {
    fc.assert(
      fc.property(programs, fc.constantFrom(8, 64, 96), (program, side) => {
        const [alone, ...shared] = [1, 2, 4].map((threads) => {
          useBackend({ threads });
          const made = [1, 2, 3].map((seed) => randomTensor([side, side], { seed }));
          concurrently(() => {
            for (const [step, i, j] of program) made.push(step(made[i % made.length], made[j % 3]));
          });
          return Buffer.concat(made.map((t) => new Uint8Array(t.realParts().buffer)));
        });
        for (const bytes of shared) expect(bytes.equals(alone)).toBe(true);
      }),
      { numRuns: 40 },
    );
  },
);

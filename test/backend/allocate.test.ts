/** test/support/setup.ts has scratch memory poisoned on release, in every test. */
import { expect, it } from "vitest";
import { allocate, copyOf, inScratch, LARGE_LENGTH, lasting } from "../../src/backend/allocate.ts";
import { Interruption } from "../../src/interruption.ts";

const filled = (value: number): Float64Array => allocate(4).fill(value);

it("spoils an array that escapes its scratch memory, and spares the copy", () => {
  let escaped: Float64Array = new Float64Array();
  const kept = inScratch(() => {
    escaped = filled(1);
    return escaped;
  }, copyOf);
  expect([[...kept], [...escaped]]).toEqual([Array(4).fill(1), Array(4).fill(Number.NaN)]);
});

it("leaves the scratch memory in use alone while a cache is filled", () => {
  const [outer, cached] = inScratch(
    () => [filled(1), lasting(() => inScratch(() => filled(2), copyOf))],
    ([own, lasted]) => [copyOf(own), lasted],
  );
  expect([outer[0], cached[0]]).toEqual([1, 2]);
});

it("is ready for use again after an interruption", () => {
  const interrupted = (): Float64Array => {
    filled(1);
    throw new Interruption();
  };
  expect(() => inScratch(() => inScratch(interrupted, copyOf), copyOf)).toThrow(Interruption);
  const afterwards = filled(3);
  inScratch(() => filled(4), copyOf);
  expect(afterwards[0]).toBe(3);
});

it("lends a roomy step the same large arrays in every round, and never one that is in use", () => {
  const round = (): ArrayBufferLike[] =>
    inScratch(
      () => {
        const outer = allocate(LARGE_LENGTH).fill(1);
        const inner = inScratch(
          () => allocate(LARGE_LENGTH + 1).fill(2),
          ({ buffer }) => buffer,
          true,
        );
        expect(outer.every((entry) => entry === 1)).toBe(true);
        return [outer.buffer, inner];
      },
      (buffers) => buffers,
      true,
    );
  const first = round();
  expect(new Float64Array(first[0], 0, 1)[0]).toBeNaN();
  expect(new Set([...first, ...round()]).size).toBe(2);
});

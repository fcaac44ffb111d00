import fc from "fast-check";
import { expect, it } from "vitest";
import { InputError } from "../../src/errors.ts";
import { evaluateNumber, evaluateOperator } from "../../src/model/expression.ts";
import { siteSpace } from "../../src/model/site-space.ts";
import { untapedEigh } from "../../src/tensor/factorize.ts";
import { tensor } from "../../src/tensor/tensor.ts";
import { expectClose } from "../support/compare.ts";

const operator = (text: string, sites = 2, site = "spin-1/2") =>
  evaluateOperator(text, new Map([["J", 2]]), Array(sites).fill(siteSpace(site)));

it.each([
  ["1 + 2 * 3 ^ 2", 19],
  ["-2^2", -4],
  ["(-2)^2", 4],
  ["2^-1", 0.5],
  ["2^3^2", 512],
  ["−3 × 2", -6],
  ["-1 % 3", 2],
  ["cos(pi) + sqrt(4) + abs(-1)", 2],
  ["i * i", -1],
  ["(1 < 2) + (2 <= 1 || 3 == 3)", 2],
])("reads %s as %d", (text, value) => {
  expect(evaluateNumber(text, new Map())).toBeCloseTo(value, 14);
});

it("puts site 0 on the slowest index, and spin up first", () => {
  expectClose(operator("Sp[0] * Z[1]"), tensor([4, 4], [0, 0, 1, 0, 0, 0, 0, -1, 0, 0, 0, 0, 0, 0, 0, 0]));
  expectClose(operator("Y", 1), tensor([2, 2], [0, 0, 0, 0], [0, -1, 1, 0]));
});

it("obeys the algebra of angular momentum at any spin", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 9 }), (twice) => {
      const on = (text: string) => operator(text, 1, twice % 2 ? `spin-${twice}/2` : `spin-${twice / 2}`);
      expectClose(on("Sx*Sy - Sy*Sx"), on("i * Sz"));
      expectClose(on("dot(S, S)"), on(`${(twice / 2) * (twice / 2 + 1)}`));
      expectClose(on("hc(Sp)"), on("Sx - i*Sy"));
    }),
    { numRuns: 20 },
  );
});

it("gives a bond its singlet and its triplet", () => {
  expectClose(untapedEigh(operator("J * dot(S[0], S[1])")).values, tensor([4], [-1.5, 0.5, 0.5, 0.5]));
});

it.each([
  ["Sz[2]", /numbered 0 to 1/],
  ["Sz", /needs a site/],
  ["SZ[0]", /nearest is "Sz"/],
  ["S[0] * S[1]", /dot/],
  ["1 / Sz[0]", /number is needed/],
  ["1 / 0", /not finite/],
])("refuses %s", (text, message) => {
  expect(() => operator(text)).toThrow(message);
  expect(() => operator(text)).toThrow(InputError);
});

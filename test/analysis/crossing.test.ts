import { expect, it } from "vitest";
import { areDifferent, type Signature } from "../../src/analysis/branches.ts";
import { crossingsOn, type Levels } from "../../src/analysis/crossing.ts";

type Phase = (x: number) => Signature;

const state = (energy: number, magnetization: number, more: Partial<Signature> = {}): Signature => ({
  energy,
  error: 0,
  scale: 1,
  moments: { magnetization },
  ...more,
});

/** These two cross at x = ln 2. */
const ordered: Phase = (x) => state(Math.exp(x) - 2, 0.5, { slope: Math.exp(x) });
const disordered: Phase = (x) =>
  state(1 - 2 * Math.exp(-x) - (x - Math.LN2), 0, { slope: 2 * Math.exp(-x) - 1 });

function levels(x: number, ...phases: Phase[]): Levels {
  const [lower, other] = phases.map((phase) => phase(x)).sort((a, b) => a.energy - b.energy);
  return { x, lower, other };
}

it.each<[string, Levels[], number]>([
  ["a rising chain", [levels(0.6, ordered), levels(0.8, ordered, disordered), levels(1, disordered)], 0.02],
  [
    "a falling chain",
    [levels(0.4, ordered), levels(0.6, ordered, disordered), levels(0.8, disordered)],
    0.02,
  ],
  ["both branches on both sides", [0.4, 0.6, 0.8, 1].map((x) => levels(x, ordered, disordered)), 0.02],
  ["a chain that ends there", [levels(0.6, ordered), levels(0.8, ordered, disordered)], 0.15],
  [
    "fresh starts that find the lower branch late, and only now and then",
    [0.6, 0.7, 0.8, 0.9, 1, 1.1].map((x) =>
      x === 0.8 || x > 0.9 ? levels(x, ordered, disordered) : levels(x, ordered),
    ),
    0.15,
  ],
])("finds one crossing, within its error, from %s", (_, line, largestError) => {
  const [{ at, error }, ...more] = crossingsOn(line);
  expect(more).toEqual([]);
  expect(Math.abs(at - Math.LN2)).toBeLessThan(error);
  expect(error).toBeLessThan(largestError);
});

it("gives the whole step where there are no slopes", () => {
  const bare =
    (phase: Phase): Phase =>
    (x) => ({ ...phase(x), slope: undefined });
  const line = [0.5, 1].map((x) => levels(x, bare(ordered), bare(disordered)));
  expect(crossingsOn(line)).toEqual([{ at: 0.75, error: 0.25, slopeJump: null }]);
});

it("finds no crossing where a chain stays on a saddle beyond a continuous transition", () => {
  // The transverse-field Ising model in mean-field theory, which orders below h = 4.
  const saddle: Phase = (h) => state(-h, 0, { slope: -1 });
  const magnet: Phase = (h) => state(-2 - h ** 2 / 8, Math.sqrt(1 - h ** 2 / 16), { slope: -h / 4 });
  const line = [2.9, 3.3, 3.7, 4.1, 4.5].map((h) => (h < 4 ? levels(h, saddle, magnet) : levels(h, saddle)));
  expect(crossingsOn(line)).toEqual([]);
});

it.each<[string, Signature, boolean]>([
  ["another phase", state(-0.99, 0.3), true],
  ["another phase at the very crossing", state(-1, 0), true],
  ["a poorer minimum of the same phase", state(-0.999, 0.42), false],
  ["a soft order parameter", state(-1 + 1e-7, 0.3), false],
  ["a search that is far from its end", state(-0.99, 0, { error: 0.02 }), false],
])("tells whether %s is a branch of its own", (_, other, expected) => {
  expect(areDifferent(state(-1, 0.4), other)).toBe(expected);
});

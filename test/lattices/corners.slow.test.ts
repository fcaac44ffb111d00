/** The corner methods against plain contractions of the same networks, and against exact solutions. */
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { contract } from "../../src/autodiff/contract.ts";
import { add, conj, scale, subtract } from "../../src/autodiff/operations.ts";
import { frameOf } from "../../src/corners/bonds.ts";
import { type TimeNetwork, timeNetwork } from "../../src/corners/bulk.ts";
import { FULL_CHAIN, SIMPLIFIED_CHAIN } from "../../src/corners/chain.ts";
import { environmentOfKet } from "../../src/corners/environment.ts";
import { type CornerMethod, type Grown, grow, singularValues } from "../../src/corners/growth.ts";
import { SIMPLIFIED_SQUARE } from "../../src/corners/square.ts";
import { exponential } from "../../src/evolve/gates.ts";
import { rectangle } from "../../src/geometry/cell.ts";
import { corners, evolve, exact, loadModel, type Model, measure, optimize } from "../../src/index.ts";
import { densities } from "../../src/measure/density-matrix.ts";
import { buildModel, onLattice } from "../../src/model/model.ts";
import { actingOn } from "../../src/model/term.ts";
import { normOf } from "../../src/tensor/entries.ts";
import type { Tensor } from "../../src/tensor/tensor.ts";

const spins = (lattice: string, ...term: object[]): Model =>
  buildModel("test", { lattice, site: "spin-1/2", term });

const isingChain = (h: number): Model => onLattice(loadModel("transverse-ising", { h }), "chain");

/** The mean of a smooth periodic function of k. */
const overMomenta = (f: (k: number) => number): number =>
  Array.from({ length: 400 }, (_, i) => f((Math.PI * (i + 0.5)) / 400)).reduce((a, b) => a + b) / 400;

/** By Pfeuty, "The one-dimensional Ising model with a transverse field". */
const mode = (h: number, k: number): number => Math.sqrt(1 + h * h - 2 * h * Math.cos(k));
const isingEnergy = (h: number): number => -overMomenta((k) => mode(h, k));

/** Free fermions, whose energy the twist D leaves as it is while they keep their gap. It breaks the mirror. */
const twistedChain = (D: number): Model =>
  spins(
    "chain",
    { on: "nn", operator: `-Z[0]*Z[1] + ${D} * (Y[0]*Z[1] - Z[0]*Y[1])` },
    { on: "site", operator: "-1.5 * X" },
  );

/** Complex, and without a mirror. Its gate has two parts, so the first corners have full rank and lose nothing. */
const LOPSIDED = spins(
  "chain",
  { on: "nn", operator: "-Z[0]*Y[1]" },
  { on: "site", operator: "-X - 0.3 * Z" },
);

const UNEQUAL_AXES = spins(
  "square",
  {
    sites: [
      [0, 0],
      [1, 0],
    ],
    operator: "-Z[0]*Z[1]",
  },
  {
    sites: [
      [0, 0],
      [0, 1],
    ],
    operator: "-0.6 * Z[0]*Z[1]",
  },
  { on: "site", operator: "-2 * X - 0.1 * Z" },
);

/** A block of the network as [the last time, the open ends in space]. It is closed backwards, and with `isClosed` forwards too. */
function block(
  { bulk, start, ends }: TimeNetwork,
  extents: readonly number[],
  isClosed: boolean,
): [string, Tensor[]] {
  const points = extents.reduce<number[][]>(
    (some, extent) => some.flatMap((point) => Array.from({ length: extent }, (_, i) => [...point, i])),
    [[]],
  );
  const operands: [string, Tensor][] = [];
  const [inTime, inSpace]: string[][] = [[], []];
  for (const point of points) {
    const legs = point.flatMap((at, axis) => {
      const [back, forth] = [at, at + 1].map((own) => `${"xyz"[axis]}${point.with(axis, own).join("")}`);
      if (at === 0) operands.push([back, ends[axis]?.[0] ?? start]);
      if (at === extents[axis] - 1) {
        if (!ends[axis]) inTime.push(forth);
        else if (isClosed) operands.push([forth, ends[axis][1]]);
        else inSpace.push(forth);
      }
      return [back, forth];
    });
    operands.push([legs.join(" "), bulk]);
  }
  const half = (inTime.length - 1) / 2;
  const groups = isClosed ? [[inTime[half]], inTime.toSpliced(half, 1)] : [inTime, inSpace];
  return [
    `${operands.map(([legs]) => legs).join(", ")} -> ${groups.map((legs) => `(${legs.join(" ")})`).join(" ")}`,
    operands.map(([, operand]) => operand),
  ];
}

const plainly = (...given: Parameters<typeof block>): Tensor => {
  const [notation, operands] = block(...given);
  return contract(notation, ...operands);
};

/** With room for every state. */
const afterSteps = (method: CornerMethod<unknown>, network: TimeNetwork, maxSteps: number): Grown =>
  grow(method, network, { chi: 16, D: 16, duration: 1, tolerance: 0, maxSteps });

describe("the wiring", () => {
  it("makes exp(−τH) on a ring, up to τ³", () => {
    const frame = frameOf(twistedChain(0.3));
    const ring = rectangle(3, 1);
    const hamiltonian = ring
      .flatMap((site, i) => [
        { sites: [site], operator: frame.onSite },
        { sites: [site, ring[(i + 1) % 3]], operator: frame.onBonds[0] },
      ])
      .map((term) => actingOn(term, ring, [0, 0]).operator)
      .reduce(add);
    const [long, short] = [0.02, 0.01].map((tau) => {
      const { bulk } = timeNetwork(frame, tau);
      const step = contract("x y a A, y z b B, z x c C -> (A B C) (a b c)", bulk, bulk, bulk);
      return normOf(subtract(step, exponential(hamiltonian, [-tau, 0])));
    });
    expect(long / short).toBeCloseTo(8, 0);
  });

  it.each([
    ["a corner matrix", SIMPLIFIED_CHAIN, isingChain(1.2), [3, 3]],
    ["a corner tensor", SIMPLIFIED_SQUARE, UNEQUAL_AXES, [2, 2, 2]],
  ] as const)("gives %s the spectrum of its block", (_, method, model, extents) => {
    const network = timeNetwork(frameOf(model), 0.3);
    const { spectrum } = afterSteps(method, network, extents[0]);
    const values = singularValues(plainly(network, extents, false));
    expect(spectrum).toHaveLength(values.length);
    for (const [i, value] of spectrum.entries()) expect(value).toBeCloseTo(values[i] / values[0], 10);
  });

  it.each([
    ["simplified chain", SIMPLIFIED_CHAIN, isingChain(1.2), [7, 3]],
    ["full chain", FULL_CHAIN, LOPSIDED, [5, 2]],
    ["square lattice", SIMPLIFIED_SQUARE, UNEQUAL_AXES, [3, 3, 1]],
  ] as const)("gives the %s the density matrix of its middle site", (_, method, model, extents) => {
    const frame = frameOf(model);
    const network = timeNetwork(frame, 0.3);
    const { ket } = afterSteps(method, network, extents[extents.length - 1]);
    const vector = contract("t s, s r -> t r", frame.bases[0], plainly(network, extents, true));
    const density = scale(contract("s r, S r -> s S", vector, conj(vector)), normOf(vector) ** -2);
    expect(normOf(subtract(densities(environmentOfKet(ket, frame))([[0, 0]]), density))).toBeLessThan(1e-9);
  });
});

describe("on the chain", () => {
  it("finds the Ising energy within its error, on both sides of the transition", () => {
    const fields = fc.oneof(
      fc.double({ min: 0, max: 0.7, noNaN: true }),
      fc.double({ min: 1.4, max: 5, noNaN: true }),
    );
    fc.assert(
      fc.property(fields, fc.constantFrom("simplified" as const, "full" as const), (h, method) => {
        const { energy, energyError, sites } = corners(isingChain(h), { method, chi: 8 });
        expect(Math.abs(energy - isingEnergy(h))).toBeLessThan(Math.min(1e-5, energyError + 1e-12));
        expect(2 * Math.abs(sites[0].spin?.[2] ?? 0)).toBeCloseTo(h < 1 ? (1 - h * h) ** (1 / 8) : 0, 2);
      }),
      { numRuns: 4 },
    );
  });

  it("has an error of τ² in an operator, and of τ⁴ in the energy", () => {
    const h = 1.5;
    const field = overMomenta((k) => (h - Math.cos(k)) / mode(h, k));
    const [long, short] = [0.1, 0.05].map((tau) => {
      const { energy, operators = [] } = corners(isingChain(h), { tau, chi: 8, operator: ["X"] });
      return { energy: energy - isingEnergy(h), field: operators[0].value - field };
    });
    expect(Math.log2(long.field / short.field)).toBeCloseTo(2, 1);
    expect(Math.log2(long.energy / short.energy)).toBeCloseTo(4, 0);
  });

  it("gives the levels of Peschel, Kaulke and Legeza's corner spectrum", () => {
    const elliptic = (k: number): number => overMomenta((t) => (1 - (k * Math.sin(t)) ** 2) ** -0.5);
    const unit = (Math.PI * elliptic(Math.sqrt(1 - 1.5 ** -2))) / elliptic(1 / 1.5);
    const { cornerSpectrum } = corners(isingChain(1.5));
    for (const [i, level] of [0, 1, 3, 4, 5].entries())
      expect((-4 * Math.log(cornerSpectrum[i])) / unit).toBeCloseTo(level, 1);
  });

  it("takes the full method where there is no mirror", () => {
    const { method, energy } = corners(twistedChain(0.3), { chi: 8 });
    expect(method).toBe("full");
    expect(Math.abs(energy - isingEnergy(1.5))).toBeLessThan(1e-5);
  });

  it("gives the AKLT state's correlations in the physical spins", () => {
    const model = loadModel("bilinear-biquadratic", { theta: Math.atan(1 / 3) });
    const operator = ["dot(S[0], S[1]) @ 0 3"];
    const { operators = [] } = corners(model, { lattice: "chain", chi: 4, operator });
    expect(operators[0].value).toBeCloseTo(4 * (-1 / 3) ** 3, 4);
  });

  it("finds a real frame for the XX chain, and has Bethe's energy within twice its error", () => {
    for (const [Jz, known] of [
      [0, -1 / Math.PI],
      [1, 0.25 - Math.LN2],
    ]) {
      const { method, energy, energyError } = corners(loadModel("xxz", { Jz }), { lattice: "chain", chi: 8 });
      expect(method).toBe("simplified");
      expect(Math.abs(energy - known)).toBeLessThan(Math.min(1e-3, 2 * energyError));
    }
  });

  it("says when it has not settled", () => {
    expect(corners(isingChain(1), { environmentSteps: 20 }).warnings[0]).toMatch(
      /not settled.*--environment-steps/,
    );
  });
});

describe("on the square lattice", () => {
  it("orders at h=2.5, where the face has the energy of a search", () => {
    const { energy, energyError, faceEnergy, sites } = corners(loadModel("transverse-ising", { h: 2.5 }));
    expect(Math.abs(sites[0].spin?.[2] ?? 0)).toBeGreaterThan(0.3);
    expect(faceEnergy).toBeCloseTo(-2.8108, 4);
    expect(Math.abs(energy + 2.8108)).toBeLessThan(Math.min(1e-3, energyError));
  });

  it("has the series' energy in a strong field", () => {
    const h = 10;
    const { energy, energyError, sites } = corners(loadModel("transverse-ising", { h }), { chi: 3, D: 3 });
    expect(Math.abs(sites[0].spin?.[2] ?? 1)).toBeLessThan(1e-4);
    expect(Math.abs(energy + h + 1 / (2 * h) + 15 / (32 * h ** 3))).toBeLessThan(Math.min(1e-3, energyError));
  });
});

it.each([
  ["hubbard", {}, /no fermions/],
  ["heisenberg-cubic", {}, /only the chain and the square lattice/],
  [loadModel("j1-j2", { J2: 0.3 }), {}, /only nearest neighbours/],
  [spins("chain", { on: "site", operator: "(-1)^x * Z" }), {}, /uniform/],
  [
    spins("chain", { on: "nn", operator: "Z[0]*Z[1]" }, { on: "site", operator: "X + Z" }),
    {},
    /two sublattices/,
  ],
  ["bose-hubbard", {}, /not of the form.*use evolve/],
  [twistedChain(0.3), { method: "simplified" }, /mirror.*use --method full/],
  ["transverse-ising", { method: "full" }, /for the chain/],
  ["transverse-ising", { lattice: "chain", D: 3 }, /-D is for the square/],
  ["transverse-ising", { tau: 5 }, /--tau must be short/],
  ["transverse-ising", { chi: 500 }, /lower --chi/],
] as const)("refuses case %#, and names the cause", (model, options, cause) => {
  expect(() => corners(model, options)).toThrow(cause);
});

describe("the chain in other commands", () => {
  it("has the energy of free fermions on a ring of eight sites", () => {
    const modes = Array.from({ length: 8 }, (_, i) => mode(1.5, (Math.PI * (2 * i + 1)) / 8));
    const { energy } = exact(isingChain(1.5), { size: "8x1", periodic: true });
    expect(energy).toBeCloseTo(-modes.reduce((a, b) => a + b) / 8, 9);
  });

  it("searches for the best state of D=2", async () => {
    const options = { lattice: "chain", cell: "1x1", starts: 1, chi: 4, maxIterations: 15 } as const;
    const { energy } = await optimize(loadModel("transverse-ising", { h: 1.5 }), options);
    expect(energy - isingEnergy(1.5)).toBeGreaterThan(0);
    expect(energy - isingEnergy(1.5)).toBeLessThan(1e-3);
  });

  it("evolves to the Ising energy, which `measure` confirms", async () => {
    const model = isingChain(1.5);
    const { energy, state } = await evolve(model, { D: 3, cell: "2x1", tau: 0.04 });
    expect(energy).toBeCloseTo(isingEnergy(1.5), 4);
    const { energy: measured, correlators = [] } = measure(state, { model, distance: 1, chi: 4 });
    expect(measured).toBeCloseTo(energy, 8);
    expect(correlators.map(({ distance }) => distance)).toEqual([1, 1]);
  });
});

/** Real time, against closed forms, series and exact diagonalisation. */
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { evolve, exact, loadModel, measure, optimize, quench, resume, thermal } from "../../src/index.ts";
import { buildModel } from "../../src/model/model.ts";
import { contentsOf } from "../support/checkpoints.ts";
import { refusal } from "../support/command.ts";
import { inScratchFolders } from "../support/files.ts";

inScratchFolders();

const ising = (h: number): ReturnType<typeof loadModel> => loadModel("transverse-ising", { h });
const ALONG_X = { product: "X", operator: ["X"] };

describe("on the infinite lattice", () => {
  it.each(["simple", "neighbourhood", "fidelity"] as const)(
    "gives cos⁴(2t) by the %s update",
    async (update) => {
      const { points, warnings } = await quench(ising(0), { ...ALONG_X, time: [0, 0.2, 0.6], D: 2, update });
      for (const { time, operators = [] } of points)
        expect(operators[0].value).toBeCloseTo(Math.cos(2 * time) ** 4, 8);
      expect(warnings).toEqual([]);
    },
  );

  it("meets the series at the critical field, and says when D=2 has failed", async () => {
    const result = await quench(ising(3.04438), { ...ALONG_X, time: [0.1, 0.6], D: 2, chi: 8 });
    expect(result.points[0].operators?.[0].value).toBeCloseTo(0.9315473, 3.5);
    expect(result.points[0].energy).toBeCloseTo(-3.04438, 3);
    expect(result.untrustedFrom).toBe(0.6);
  });

  it("takes one tensor out of its spiral's frame, and leaves a ground state at rest", async () => {
    const { state, energy, magnetization } = await optimize("heisenberg", { D: 2, chi: 8 });
    const { points, cell } = await quench("heisenberg", {
      init: state,
      time: [0, 0.1],
      D: 2,
      chi: 8,
      update: "simple",
    });
    expect(cell).toBe("checkerboard");
    expect(points[0].energy).toBeCloseTo(energy, 6);
    expect(points[1].magnetization).toBeCloseTo(magnetization ?? 0, 2);
    expect(points[1].energy).toBeCloseTo(energy, 2);
  });

  it("grows the cell to hold a product state", async () => {
    const { cell, points } = await quench("xxz", { product: "(-1)^floor(x/2) * Sz", time: 0 });
    expect(cell).toBe("4x2");
    expect(points[0].sites.slice(0, 4).map(({ spin }) => spin?.[2])).toEqual([0.5, 0.5, -0.5, -0.5]);
  });
});

describe("on a finite lattice, where D is large enough", () => {
  const expectAsExact = async (
    model: ReturnType<typeof loadModel>,
    shared: { size: string; time: number; product: string; operator: string[]; ramp?: string[] },
    own: { D: number; conserve?: string; step?: number },
  ): Promise<void> => {
    const [found] = (await quench(model, { step: 0.02, ...shared, ...own })).points;
    const [truth] = exact(model, shared).points;
    expect(found.energy).toBeCloseTo(truth.energy, 2.7);
    expect(found.operators?.length).toBe(truth.operators?.length);
    for (const [i, { value, imag = 0 }] of (found.operators ?? []).entries()) {
      expect(value).toBeCloseTo(truth.operators?.[i].value ?? 0, 2.7);
      expect(imag).toBeCloseTo(truth.operators?.[i].imag ?? 0, 2.7);
    }
  };

  it.each([
    ["t-v", { t2: 0.6 }, "2x2", "(-1)^x * n", ["n", "cdag[0]*c[1]"], 4, undefined],
    ["t-v", {}, "3x2", "(x == 0) * n - n/2", ["cdag[0]*c[1] @ nnn"], 4, "n"],
    ["hubbard", { U: 4 }, "2x2", "(-1)^(x+y) * Sz", ["nup*ndn", "cupdag[0]*cup[1]"], 16, "n,sz"],
    ["bose-hubbard", { t: 0.5 }, "3x1", "-(n - x)^2", ["n"], 6, "n"],
  ] as const)("%s is as exact has it", async (name, parameters, size, product, operator, D, conserve) => {
    const shared = { size, time: 0.2, product, operator: [...operator] };
    await expectAsExact(loadModel(name, parameters), shared, { D, conserve });
  });

  it("follows any ramp from any direction", async () => {
    const number = fc.integer({ min: -20, max: 20 }).map((tenths) => tenths / 10);
    const property = fc.asyncProperty(number, number, number, (rate, y, z) =>
      expectAsExact(
        ising(1),
        {
          size: "3x1",
          time: 0.2,
          product: `X + ${y}*Y + ${z}*x*Z`,
          operator: ["Y"],
          ramp: [`h=h+${rate}*sin(5*time)`],
        },
        { D: 2 },
      ),
    );
    await fc.assert(property, { seed: 1, numRuns: 6 });
  });

  it("leaves a thermal state at rest", async () => {
    const { state, points } = await thermal("heisenberg", { beta: 1, size: "3x1" });
    const operator = ["Sz[0]*Sz[1]"];
    const [start, end] = (await quench("heisenberg", { init: state, time: [0, 1], operator })).points;
    expect(start.energy).toBeCloseTo(points[0].energy, 10);
    expect(end.operators?.[0].value).toBeCloseTo(start.operators?.[0].value ?? 0, 3);
  });
});

it.each(["simple", "neighbourhood", "fidelity"] as const)(
  "resumes a ramp exactly by the %s update",
  async (update) => {
    const options = {
      ...ALONG_X,
      time: [0.05, 0.1],
      ramp: ["h=h*(1-time)"],
      D: 2,
      chi: 4,
      step: 0.025,
      update,
    };
    const { points } = await quench(ising(2), { ...options, out: "whole.arrow", maxIterations: 99 });
    await quench(ising(2), { ...options, out: "parts.arrow", maxIterations: 3 });
    await resume<"quench">("parts.arrow", { maxIterations: 99 });
    expect(contentsOf("parts.arrow")).toEqual(contentsOf("whole.arrow"));
    const { energy, parameters } = measure("parts.arrow", { at: 0.05, chi: 8 });
    expect(parameters.h).toBeCloseTo(1.9, 12);
    expect(energy).toBeCloseTo(points[0].energy, 7);
  },
);

it("shortens its step as a ramp grows, also for times that are added later", async () => {
  const options = { product: "Z", size: "2x1", ramp: ["h=20*time^2"] };
  await quench(ising(0), { ...options, time: 0.1, out: "parts.arrow" });
  const { points } = await resume<"quench">("parts.arrow", { time: 0.8 });
  expect(points).toEqual((await quench(ising(0), { ...options, time: [0.1, 0.8] })).points);
  expect(points[1].energy).toBeCloseTo(exact(ising(0), { ...options, time: 0.8 }).points[0].energy, 2);
});

it("does not add times at which a ramp needs another cell", async () => {
  const options = { product: "Sz", ramp: ["J2=(time > 1)"], time: 0, D: 2, out: "run.arrow" };
  await quench(loadModel("j1-j2", { J2: 0 }), options);
  expect(await refusal("resume run.arrow --time 2")).toMatch(/start a new quench/);
});

it("turns a spin by the area of a pulse, whose tails underflow", () => {
  const field = buildModel("field", {
    site: "spin-1/2",
    parameters: { h: 1 },
    term: [{ on: "site", operator: "-h*X" }],
  });
  const ramp = ["h=10*exp(-((time-0.3)/0.05)^2)"];
  const [{ operators = [] }] = exact(field, {
    size: "2x1",
    product: "Z",
    time: 2,
    ramp,
    operator: ["Z"],
  }).points;
  expect(operators[0].value).toBeCloseTo(Math.cos(Math.sqrt(Math.PI)), 3);
});

it("starts the honeycomb in Néel's state", async () => {
  const { points } = await quench("heisenberg-honeycomb", { product: "cos(2*pi*py/1.5) * Sz", time: 0 });
  expect(points[0].energy).toBeCloseTo(-0.375, 10);
});

it("finds a ground state by the neighbourhood update, and resumes that exactly", async () => {
  const options = { update: "neighbourhood", D: 2, chi: 4, tau: 0.05, maxIterations: 1000 } as const;
  const { energy, cell, iterations } = await evolve("heisenberg", { ...options, out: "whole.arrow" });
  expect(cell).toBe("checkerboard");
  // The best state of this D has −0.6625, and the simple update's has about −0.659.
  expect(energy).toBeGreaterThan(-0.6626);
  expect(energy).toBeLessThan(-0.658);
  await evolve("heisenberg", { ...options, out: "parts.arrow", maxIterations: iterations - 2 });
  await resume("parts.arrow", { maxIterations: 1000 });
  expect(contentsOf("parts.arrow")).toEqual(contentsOf("whole.arrow"));
});

it.each([
  ["xxz --time 1", /--init FILE/],
  ["xxz --time 1 --product Sz*Sz", /several states/],
  ["xxz --time 1 --product Sp", /Hermitian/],
  ["xxz --time 1 --product (x+1)*Sz", /--size/],
  ["xxz --time 1 --product (-1)^x*Sz --cell checkerboard", /--cell 2x2/],
  ["xxz --time 1 --product Sx --conserve sz", /do not conserve/],
  ["xxz --time 1 --product Sx --ramp J3=time", /J3/],
  ["xxz --time 1 --product Sx --ramp Jz=1/time", /time 0/],
  ["xxz --time 1 --product Sx --ramp time", /name a parameter/],
  ["t-v --time 1 --product c+cdag", /parity|even and odd|odd/],
])("refuses quench %s", async (line, message) => {
  expect(await refusal(`quench ${line}`)).toMatch(message);
});

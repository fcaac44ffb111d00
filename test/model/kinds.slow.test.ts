/** Each kind of model, against a dense matrix that is written independently. */
import { createHash } from "node:crypto";
import { describe, expect, it } from "vitest";
import { evolve, exact, loadModel, type Model, measure, optimize } from "../../src/index.ts";
import { buildModel } from "../../src/model/model.ts";
import { packagePath } from "../../src/package.ts";
import { json } from "../support/command.ts";
import {
  bondsOf,
  type Complex,
  count,
  create,
  Dense,
  destroy,
  diagonal,
  flip,
  jump,
  pairsOf,
  type Step,
  sitesOf,
  sz,
} from "../support/dense.ts";
import { scratchPath } from "../support/scratch.ts";
import { modelOf } from "../support/states.ts";

const caseOf = (name: string): Model => loadModel(packagePath(`test/fixtures/cases/${name}.toml`));
const spins = (sites: number): Dense => new Dense(Array(sites).fill(2));
const EXCHANGE = { on: "nn", operator: "dot(S[0], S[1])" };

function expectLevels(model: Model, size: string, dense: Dense, periodic = false): void {
  const { levels } = exact(model, { size, levels: 6, periodic });
  const truth = dense.levels();
  for (const [i, level] of levels.slice(0, 6).entries()) expect(level).toBeCloseTo(truth[i], 10);
}

function heisenberg(width: number, height: number): Dense {
  const dense = spins(width * height);
  for (const { a, b } of bondsOf(sitesOf(width, height))) dense.addExchange(1, a.number, b.number);
  return dense;
}

/** Electrons are the modes 2i and 2i + 1, and the local spins follow them all. */
function kondo(width: number, height: number, { t, J, mu }: Record<string, number>): Dense {
  const sites = sitesOf(width, height);
  const dense = new Dense(Array(3 * sites.length).fill(2), 2 * sites.length);
  for (const spin of [0, 1]) {
    for (const { a, b } of bondsOf(sites))
      dense.add(-t, [create(2 * a.number + spin), destroy(2 * b.number + spin)], true);
    for (const { number } of sites) {
      dense.add(-mu, [count(2 * number + spin)]);
      dense.add(J * (0.5 - spin), [count(2 * number + spin), sz(2 * sites.length + number)]);
    }
  }
  for (const { number } of sites)
    dense.add(
      J / 2,
      [create(2 * number), destroy(2 * number + 1), jump(2 * sites.length + number, 0, 1)],
      true,
    );
  return dense;
}

describe("site spaces", () => {
  it("takes operators as matrices", () => {
    const dense = new Dense(Array(4).fill(3));
    const shift = (mode: number, by: number) => ({ mode, act: (s: number) => [(s + by) % 3, 1] as const });
    for (const { a, b } of bondsOf(sitesOf(2, 2)))
      dense.add(1, [shift(a.number, 2), shift(b.number, 1)], true);
    expectLevels(caseOf("clock"), "2x2", dense);
  });

  it("takes complex entries, and operators that are formulas in others", () => {
    const operators = {
      L: [
        [0, 1, 0],
        [0, 0, 1],
        [1, 0, 0],
      ],
      W: [
        [1, 0, 0],
        [0, "w", 0],
        [0, 0, "w^2"],
      ],
      F: "L + hc(L)",
    };
    const terms = [
      { on: "nn", operator: "-exp(0.3i)*W[0]*hc(W[1]) - exp(-0.3i)*hc(W[0])*W[1]" },
      { on: "site", operator: "-0.7*F" },
    ];
    const dense = new Dense(Array(4).fill(3));
    for (const { a, b } of bondsOf(sitesOf(2, 2)))
      for (const { x: s, y: t } of sitesOf(3, 3))
        dense.add(-2 * Math.cos(0.3 + (2 * Math.PI * (s - t)) / 3), [
          jump(a.number, s, s),
          jump(b.number, t, t),
        ]);
    for (const { x: mode, y: s } of sitesOf(4, 3)) dense.add(-0.7, [jump(mode, s, (s + 1) % 3)], true);
    expectLevels(modelOf(terms, { site: 3, operators, parameters: { w: "exp(2*pi*i/3)" } }), "2x2", dense);
  });

  it("gives fermions of the user's own their signs, and conserves their number", async () => {
    const own = {
      site: { states: 2, parities: [0, 1], n: [0, 1] },
      operators: {
        f: [
          [0, 1],
          [0, 0],
        ],
      },
    };
    const model = modelOf(
      [{ within: 1.5, operator: "-(hc(f[0])*f[1] + hc(f[1])*f[0]) / r + n[0]*n[1]" }],
      own,
    );
    const dense = new Dense(Array(6).fill(2), 6);
    for (const { a, b, r } of pairsOf(sitesOf(3, 2)).filter(({ r }) => r < 1.5)) {
      dense.add(-1 / r, [create(a.number), destroy(b.number)], true);
      dense.add(1, [count(a.number), count(b.number)]);
    }
    expectLevels(model, "3x2", dense);
    const { density } = await evolve(model, { size: "3x2", conserve: "n", density: 1 / 3, maxIterations: 5 });
    expect(density).toBeCloseTo(1 / 3, 10);
  });

  it.each([3, 4])("has the generators of SU(%d), whose product is a permutation", (N) => {
    const dense = new Dense(Array(4).fill(N));
    for (const { a, b } of bondsOf(sitesOf(2, 2))) {
      for (const { x: s, y: t } of sitesOf(N, N))
        dense.add(0.5, [jump(a.number, s, t), jump(b.number, t, s)]);
      dense.add(-0.5 / N, []);
    }
    expectLevels(modelOf([{ on: "nn", operator: "dot(T[0], T[1])" }], { site: `SU(${N})` }), "2x2", dense);
  });

  it("binds a representation and its conjugate into a singlet", () => {
    const model = modelOf([{ on: "nn", operator: "T[0]·T[1]" }], {
      lattice: "honeycomb",
      site: ["su(3)", "su(3)-bar"],
    });
    expect(exact(model, { size: "1x1", levels: 2 })).toMatchObject({
      totalEnergy: expect.closeTo(-4 / 3, 10),
      degeneracy: 1,
    });
  });

  it("mixes electrons and spins", () => {
    const parameters = { t: 1, J: 1.3, mu: 0.4 };
    expectLevels(loadModel("kondo", parameters), "3x1", kondo(3, 1, parameters));
    expect(exact(caseOf("kondo-site"), { size: "2x1" }).totalEnergy).toBeCloseTo(-1.5, 10);
  });

  it("mixes bosons and fermions, in either order, around a loop", () => {
    const dense = new Dense(Array(8).fill(2), 4);
    for (const { a, b } of bondsOf(sitesOf(2, 2))) dense.add(-1, [create(a.number), destroy(b.number)], true);
    for (const { number } of sitesOf(2, 2)) {
      dense.add(0.6, [count(number), flip(4 + number)]);
      dense.add(0.9, [count(4 + number)]);
    }
    for (const [f, b] of [
      [0, 1],
      [1, 0],
    ]) {
      const terms = [
        ...[
          [1, 0],
          [0, 1],
        ].map((step) => ({
          sites: [
            [0, 0, f],
            [...step, f],
          ],
          operator: "-c†[0]*c[1] - c†[1]*c[0]",
        })),
        {
          sites: [
            [0, 0, b],
            [0, 0, f],
          ],
          operator: "0.6*n[1]*(b[0] + bdag[0])",
        },
        { on: "site", operator: "0.9*bdag*b" },
      ];
      const lattice = {
        vectors: [
          [1, 0],
          [0, 1],
        ],
        basis: [
          [0, 0],
          [0.1, 0.1],
        ],
      };
      const site = f === 0 ? ["spinless-fermion", "boson"] : ["boson", "spinless-fermion"];
      expectLevels(modelOf(terms, { lattice, site, cutoff: 1 }), "2x2", dense);
    }
  });
});

describe("couplings that depend on position", () => {
  it("follows a formula", () => {
    const dense = heisenberg(3, 3);
    for (const { x, y, number } of sitesOf(3, 3))
      dense.add(Math.cos(2 * Math.PI * 0.618 * x + 1.3 * y), [sz(number)]);
    expectLevels(caseOf("quasiperiodic-field"), "3x3", dense);
  });

  it("holds an impurity", () => {
    const dense = heisenberg(3, 3);
    dense.add(1, [sz(0)]);
    expectLevels(caseOf("impurity"), "3x3", dense);
  });

  it("reads a table by rows, and repeats it", () => {
    const fields = [
      [0.1, -0.4],
      [0.3, 0.2],
      [-0.7, 0.5],
    ];
    const dense = heisenberg(3, 3);
    for (const { x, y, number } of sitesOf(3, 3)) dense.add(fields[y][x % 2], [flip(number)]);
    const model = modelOf([EXCHANGE, { on: "site", operator: "fields[y][x] * X" }], {
      parameters: { fields },
    });
    expectLevels(model, "3x3", dense);
    expect(model.hamiltonian.period).toEqual([2, 3]);
  });

  it("draws disorder as the manual says, on bonds and on sites", () => {
    const drawn = (key: string, start = 0): number =>
      (createHash("sha256").update(key).digest().readUIntBE(start, 6) + 0.5) / 2 ** 48;
    const dense = spins(6);
    for (const { a, b } of bondsOf(sitesOf(3, 2)))
      dense.addExchange(1 + 0.5 * (2 * drawn(`7 ${a.x},${a.y},0 ${b.x},${b.y},0`) - 1), a.number, b.number);
    for (const { x, y, number } of sitesOf(3, 2)) {
      const key = `7,2 ${x},${y},0`;
      dense.add(Math.sqrt(-2 * Math.log(drawn(key))) * Math.cos(2 * Math.PI * drawn(key, 6)), [sz(number)]);
    }
    const terms = [
      { on: "nn", operator: "(1 + 0.5*uniform(seed)) * dot(S[0], S[1])" },
      { on: "site", operator: "normal(seed, 2) * Sz" },
    ];
    expectLevels(modelOf(terms, { parameters: { seed: 7 } }), "3x2", dense);
  });

  it("threads a flux through fermions", () => {
    const dense = new Dense(Array(9).fill(2), 9);
    for (const { a, b } of bondsOf(sitesOf(3, 3))) {
      const angle = a.x === b.x ? (Math.PI * a.x) / 2 : 0;
      dense.add([Math.cos(angle), Math.sin(angle)], [create(a.number), destroy(b.number)], true);
    }
    expectLevels(caseOf("hofstadter"), "3x3", dense);
    expectLevels(loadModel("hofstadter", { t: -1 }), "3x3", dense);
    expect(exact(caseOf("hofstadter"), { size: "3x3" }).energy).toBeCloseTo(-0.6515225895, 10);
    expect(caseOf("hofstadter").hamiltonian.period).toEqual([4, 1]);
  });

  it("knows where a site lies, and what does not repeat lives on a torus too", () => {
    const dense = spins(7);
    for (const { number } of sitesOf(7, 1)) {
      dense.addExchange(1, number, (number + 1) % 7);
      dense.add(0.1 * (number - 3) ** 2, [flip(number)]);
    }
    expectLevels(modelOf([EXCHANGE, { on: "site", operator: "0.1*(px - 3)^2 * X" }]), "7x1", dense, true);
  });

  it("leaves a parameter named x or r its meaning", () => {
    const model = modelOf([{ on: "nn", operator: "x*r*dot(S[0], S[1])" }], { parameters: { x: 2, r: 0.5 } });
    expectLevels(model, "3x2", heisenberg(3, 2));
  });

  it("sees what only a far site does", async () => {
    const model = modelOf([EXCHANGE, { on: "site", where: "x == 6", operator: "Sy" }]);
    await expect(evolve(model, { size: "8x1", conserve: "sz" })).rejects.toThrow(
      /does not suit own on this lattice/,
    );
    const { energy } = await optimize(model, { size: "7x1", D: 8, energyTolerance: 1e-10 });
    expect(energy).toBeCloseTo(exact(model, { size: "7x1" }).energy, 6);
    expect(() => exact(model, { size: "3x3" })).toThrow(/holds nowhere on the lattice 3x3/);
  });
});

describe("terms that reach further", () => {
  it("has Rydberg's tail", () => {
    const dense = spins(9);
    for (const { a, b, r } of pairsOf(sitesOf(3, 3)))
      if (r < 2.5) dense.add((1.3 / r) ** 6, [count(a.number), count(b.number)]);
    for (const { number } of sitesOf(3, 3)) {
      dense.add(0.5, [flip(number)]);
      dense.add(-2, [count(number)]);
    }
    expectLevels(loadModel("rydberg", { Rb: 1.3, range: 2.5 }), "3x3", dense);
  });

  it("has the third and the fourth shell", () => {
    const dense = heisenberg(3, 3);
    for (const { a, b, r } of pairsOf(sitesOf(3, 3)))
      dense.addExchange(r === 2 ? 0.4 : r === Math.hypot(2, 1) ? -0.3 : 0, a.number, b.number);
    const terms = [
      EXCHANGE,
      { on: "nnnn", operator: "0.4*S[0].S[1]" },
      { on: "fourth", operator: "-0.3*S[0].S[1]" },
    ];
    expectLevels(modelOf(terms), "3x3", dense);
  });

  it("has a star of five", () => {
    const dense = spins(9);
    dense.add(1, [flip(4), ...[1, 3, 5, 7].map((mode) => diagonal(mode, (s) => 1 - 2 * s))]);
    for (const { a, b } of bondsOf(sitesOf(3, 3))) dense.addExchange(1, a.number, b.number);
    const { definition } = caseOf("five-sites");
    expectLevels(buildModel("own", { ...definition, term: [...definition.term, EXCHANGE] }), "3x3", dense);
  });

  it("measures a star as the state's vector does, with the signs of fermions", async () => {
    const star = caseOf("five-sites").definition.term[0];
    const hops = "cdag[1]*c[4]*n[0] + 0.7*cdag[0]*c[3]*cdag[2]*c[1] + 0.4*cdag[2]*cdag[4]";
    const fermions = modelOf(
      [
        { sites: star.sites, operator: `${hops} + hc(${hops})` },
        { on: "nn", operator: "-cdag[0]*c[1] - cdag[1]*c[0]" },
      ],
      { site: "spinless-fermion" },
    );
    for (const model of [modelOf([star, EXCHANGE]), fermions]) {
      const { energy, state } = await evolve(model, { size: "3x3", maxIterations: 10 });
      const summed = measure(state, { sample: true, samples: "all" });
      expect(summed.energy).toBeCloseTo(energy, 9);
    }
  });
});

it("the bilinear-biquadratic model is a permutation at θ = π/4", () => {
  const dense = new Dense(Array(4).fill(3));
  // S·S + (S·S)² is 1 plus the exchange of the two spins.
  for (const { a, b } of bondsOf(sitesOf(2, 2))) {
    dense.add(Math.SQRT1_2, []);
    for (const { x: s, y: t } of sitesOf(3, 3))
      dense.add(Math.SQRT1_2, [jump(a.number, s, t), jump(b.number, t, s)]);
  }
  expectLevels(loadModel("bilinear-biquadratic", { theta: Math.PI / 4 }), "2x2", dense);
});

it("the Kitaev-Heisenberg model has its Γ on the two other axes of each bond", () => {
  const [J, K, Gamma, h] = [0.4, -1.1, 0.7, 0.3];
  const dense = spins(8);
  // Sy is i times the second of these.
  const spin = [flip, (mode: number): Step => ({ mode, act: (s) => [1 - s, 1 - 2 * s] }), sz];
  const add = (coefficient: number, ...factors: [axis: number, mode: number][]): void => {
    const size = factors.reduce((product, [axis]) => product * (axis < 2 ? 0.5 : 1), coefficient);
    const phases: Complex[] = [
      [size, 0],
      [0, size],
      [-size, 0],
    ];
    dense.add(
      phases[factors.filter(([axis]) => axis === 1).length],
      factors.map(([axis, mode]) => spin[axis](mode)),
    );
  };
  for (const { x, y, number } of sitesOf(2, 2)) {
    const b = 2 * number + 1;
    const neighbours = [x === 0 ? 2 * (number + 1) : -1, y === 0 ? 2 * (number + 2) : -1, 2 * number];
    for (const [axis, a] of neighbours.entries()) {
      for (const mode of [2 * number, b]) add(-h, [axis, mode]);
      if (a < 0) continue;
      for (const own of [0, 1, 2]) add(own === axis ? J + K : J, [own, a], [own, b]);
      for (const turn of [1, 2]) add(Gamma, [(axis + turn) % 3, a], [(axis + 3 - turn) % 3, b]);
    }
  }
  expectLevels(loadModel("kitaev-heisenberg", { J, K, Gamma, h }), "2x2", dense);
});

it("a sampled search in a field says that its Sz may not be the ground state's", async () => {
  const options = { size: "2x2", sample: true, samples: "all", maxIterations: 2 } as const;
  const inField = modelOf([EXCHANGE, { on: "site", operator: "(x + y) * Sz" }]);
  expect((await optimize(inField, options)).warnings.join()).toContain("--sz");
  expect((await optimize(inField, { ...options, sz: -1 })).warnings.join()).not.toContain("--sz");
  const twisted = modelOf([EXCHANGE, { on: "nn", operator: "Sx[0]*Sy[1] - Sy[0]*Sx[1]" }]);
  expect((await optimize(twisted, options)).warnings.join()).not.toContain("--sz");
});

describe("a term stands where its formula says", () => {
  const ground = (term: object, size: string, more?: object): number =>
    exact(modelOf([term], more), { size, levels: 1 }).totalEnergy;

  it.each([
    ["0 < x < 3", -2],
    ["1 <= x <= 3 > y", -3],
    ["cos(pi*x/2)", -3],
    ["x > 0 and x < 4 or x == 0", -4],
  ])("under the condition %s", (where, energy) => {
    expect(ground({ on: "site", where, operator: "-Z" }, "5x1")).toBeCloseTo(energy, 10);
  });

  it("at a distance that comes with rounding", () => {
    expect(
      ground({ within: 1, where: "r == 1", operator: "-Z[0] Z[1]" }, "2x2", { lattice: "kagome" }),
    ).toBeCloseTo(-17, 10);
  });

  it("with each part of a sum on the sites that have its operators", () => {
    const pair = (site: string[]): object => ({
      site,
      lattice: {
        vectors: [
          [2, 0],
          [0, 5],
        ],
        basis: [
          [0, 0],
          [1, 0],
        ],
      },
    });
    const electronAndSpin = pair(["electron", "spin-1/2"]);
    expect(ground({ on: "site", operator: "-2*(n/4 + Sz)" }, "1x1", electronAndSpin)).toBeCloseTo(-2.5, 10);
    expect(ground({ on: "site", operator: "(n - 3)^2" }, "1x1", electronAndSpin)).toBeCloseTo(1, 10);
    expect(
      ground({ on: "nn", operator: "-Z[0]*n[1] - n[0]*Z[1]" }, "3x1", pair(["spin-1/2", "spinless-fermion"])),
    ).toBeCloseTo(-5, 10);
    expect(() => ground({ on: "site", operator: "Sz + m" }, "1x1", electronAndSpin)).toThrow(
      /unknown name "m"/,
    );
  });
});

describe("from the command line", () => {
  it("reports on sites that have no usual correlator", async () => {
    const [out, page] = [scratchPath("clock.arrow"), scratchPath("clock.html")];
    await evolve(caseOf("clock"), { out, maxIterations: 5 });
    expect((await json(["report", out, "--out", page])).warnings).toContainEqual(
      expect.stringContaining("--correlator"),
    );
  });

  it("ends a run of mixed sites with its hints, and sums S(q) over both kinds of spin", async () => {
    const out = scratchPath("kondo.arrow");
    await json(["evolve", ..."kondo -p t=0 -D 4 --chi 4 --max-iterations 60 --out".split(" "), out]);
    // Without hopping, each electron forms a singlet with its spin.
    const { energy, structureFactor = [] } = measure(out, {
      chi: 4,
      momentum: ["0,0"],
      correlator: ["S[0].S[1]", "n[0]*n[1]"],
    });
    expect(energy).toBeCloseTo(-0.75, 6);
    for (const { value } of structureFactor) expect(value).toBeCloseTo(0, 6);
    expect(structureFactor).toHaveLength(2);
  });
});

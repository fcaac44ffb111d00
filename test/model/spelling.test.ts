import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import { searchOptions } from "../../src/commands/options.ts";
import { exact, loadModel } from "../../src/index.ts";
import { evaluateOperator } from "../../src/model/expression.ts";
import { siteSpace } from "../../src/model/site-space.ts";
import { json, refusal } from "../support/command.ts";
import { expectClose } from "../support/compare.ts";
import { scratchPath } from "../support/scratch.ts";
import { modelOf } from "../support/states.ts";

const PARAMETERS = new Map(Object.entries({ J: 0.7, μ: 0.3, J2: 0.2, e1: 5 }));
const matrixOf = (text: string, site = "spin-1/2") =>
  evaluateOperator(text, PARAMETERS, Array(3).fill(siteSpace(site)));

it.each([
  ["S[0].S[1]", "dot(S[0], S[1])"],
  ["J*S[0]·S[1]", "J*dot(S[0], S[1])"],
  ["S[0] ⋅ (S[1] × S[2])", "dot(S[0], cross(S[1], S[2]))"],
  ["1j*Sz[0] + 2.5j", "i*Sz[0] + 2.5*i"],
  ["2J*Sz[0] + 3 J2 + 2(J + 1)", "2*J*Sz[0] + 3*J2 + 2*(J + 1)"],
  ["2e1 + 1e-1J + 2×10⁻³", "20 + 0.1*J + 0.002"],
  ["2π + π/2", "2.5*pi"],
  ["½ + ½J + ¼*Z[0] + ½(J + 1)", "0.5 + 0.5*J + 0.25*Z[0] + 0.5*(J + 1)"],
  ["√3/2 + √(J + 1) + 2√J", "sqrt(3)/2 + sqrt(J + 1) + 2*sqrt(J)"],
  ["µ*Z[0]", "0.3*Z[0]"],
  ["S+[0]*S-[1] + S^+[1]*S⁻[2] + S^{-}[0]", "Sp[0]*Sm[1] + Sp[1]*Sm[2] + Sm[0]"],
  ["S^z[0]*S_x[1] + S^{y}[2] + σ^z[0]*σx[1]", "Sz[0]*Sx[1] + Sy[2] + Z[0]*X[1]"],
  ["J*[Sz[0] + Sx[1]] - [-J]^2", "J*(Sz[0] + Sx[1]) - J^2"],
  ["J Sz[0] Sz[1] - μ J2 Sx[0]Sx[1]", "J*Sz[0]*Sz[1] - μ*J2*Sx[0]*Sx[1]"],
  ["J S[0]·S[1] + (S[0]·S[1])(S[1]·S[2])", "J*dot(S[0], S[1]) + dot(S[0], S[1])*dot(S[1], S[2])"],
  ["(J/2) Sz[0] + √3 Sx[1] + cos(J) J/2", "0.5*J*Sz[0] + sqrt(3)*Sx[1] + cos(J)*J*0.5"],
  ["(J ≥ 0.7) + 2*(J ≤ 0) + 4*(J ≠ 1) + 8*(7 mod 4)", "29"],
  ["arctan(1) + arcsin(1) + arccos(0) + ln(J)", "1.25*pi + log(J)"],
])("reads %s", (typed, clean) => expectClose(matrixOf(typed), matrixOf(clean)));

it("reads daggers and arrows", () =>
  expectClose(
    matrixOf("c†↑[0]*c↑[1] + c↓†[0]*c_↓[2]", "electron"),
    matrixOf("cupdag[0]*cup[1] + cdndag[0]*cdn[2]", "electron"),
  ));

it.each([
  ["b†b + J b† b† b b", "n + J*n*(n - 1)", "boson"],
  ["J n↑n↓ + c†↑c↓", "J*nup*ndn + Sp", "electron"],
])("reads %s on one site", (typed, clean, site) => {
  const [found, wanted] = [typed, clean].map((text) => evaluateOperator(text, PARAMETERS, [siteSpace(site)]));
  expectClose(found, wanted);
});

it("reads a product the same with signs and with spaces", () => {
  const factor = fc.constantFrom("J", "μ", "Sx[0]", "Sy[0]", "Sz[1]", "(J + Sx[2])", "cos(J/2)");
  fc.assert(
    fc.property(fc.array(factor, { minLength: 2, maxLength: 5 }), (factors) => {
      // A name before a bracket would be a function.
      fc.pre(!/[Jμ] \(/.test(factors.join(" ")));
      expectClose(matrixOf(factors.join(" ")), matrixOf(factors.join("*")));
    }),
    { seed: 1 },
  );
});

it.each([
  ["1/J Sz[0]", "write /(J*…) or /J*…"],
  ["1/(J + cos(1)) Sz[0]", "write /((J + cos(1))*…) or"],
  ["Sz[0]^J2 Sz[1]", "is ambiguous"],
  ["e^(i*J)", "write exp(…) in place of e"],
  ["(S+[0]S-[1])†", "write hc(…) in place of †"],
  ["J == 0 & J2 == 0", "write && in place of &"],
  ["not J == 1", "write !(…) in place of not"],
  ["cos J", "cos needs brackets"],
  ["0,5*J", 'cannot read "0,5*J" as one formula'],
  ["uniform(-1, 1)", "takes seeds, and no bounds"],
  ["normal(0, e1)", "as in W*normal(1)"],
  ["1/2J", "write /(2*J) or /2*J"],
  ["J^2J", "is ambiguous"],
  ["σ+[0]", "write Sp for (σx + iσy)/2, or 2*Sp for σx + iσy"],
  ["σ^{-}[0]*σ⁺[1]", "write Sm for (σx − iσy)/2, or 2*Sm for σx − iσy"],
  ["1½", "put + or * between them"],
  ["S[0]*S[1]", "write dot(S[0], S[1])"],
  ["J(Sz[0] + 1)", "write J*(…)"],
  ["Sz(0)", "write Sz*(…), and for a site, Sz[0]"],
  ["J[1]", "write J*(…)"],
])("shows the spelling for %s", (typed, advice) => expect(() => matrixOf(typed)).toThrow(advice));

it("leaves the user's own names alone", () => {
  const own = new Map(Object.entries({ j: 3, S: 2, z: 3, S_x: 5, π: 3 }));
  expect(evaluateOperator("2j + S^z + S_x + π", own, [siteSpace("boson", 1)]).realParts()[0]).toBe(22);
});

it.each([
  [{ site: "spin-½" }, "nearest"],
  [{ site: "Spin 1/2", lattice: "Square" }, "NN"],
  [{ site: "spin-0.5", cell: "C4v", spiral: [0.5, 0.5] }, "Nearest neighbours"],
])("reads the words of %j and %s", (more, on) => {
  const model = modelOf([{ on, operator: "J*S[0].S[1]" }], { ...more, parameters: { J: "1/3" } });
  expect(model.parameters).toEqual({ J: 1 / 3 });
  expect(exact(model, { size: "2x2" }).totalEnergy).toBeCloseTo(-2 / 3, 10);
});

it("never suggests another spin", () =>
  expect(() => siteSpace("spin-half")).toThrow('cannot read the spin in "spin-half"'));

it.each([
  ["Δ = 0.5", 'write "Δ" = 0.5'],
  ["J = 1/3  # exchange", 'write J = "1/3"'],
  ["J = “1/3”", 'must be straight: J = "1/3"'],
  ['J = "1/3”', 'must be straight: J = "1/3"'],
  ["‘Δ’ = 0.5", "must be straight: 'Δ' = 0.5"],
  ["J = 1/3  # the “exchange”", 'write J = "1/3"'],
  ["Δ = sqrt(2)", 'write "Δ" = "sqrt(2)"'],
])("shows how TOML wants %s", (line, advice) => {
  const path = scratchPath("own.toml");
  writeFileSync(path, `site = "spin-1/2"\n[parameters]\n${line}\n`);
  expect(() => loadModel(path)).toThrow(advice);
});

it("lets a parameter follow another, unless it is set", () => {
  const { definition } = modelOf([{ on: "site", operator: "B*Z" }], { parameters: { A: 1, B: "A/2" } });
  const energyAt = (parameters: object): number =>
    exact(modelOf(definition.term, { parameters: { ...definition.parameters, ...parameters } }), {
      size: "1x1",
    }).energy;
  expect([{}, { A: 3 }, { B: 2 }].map(energyAt)).toEqual(
    [-0.5, -1.5, -2].map((value) => expect.closeTo(value, 10)),
  );
  expect(() => energyAt({ A: "B" })).toThrow("depends on itself");
});

it.each([
  ["10min", 600],
  ["1 hour 30 Minutes", 5400],
  ["1-00:00:00", 86400],
  ["2-12", 216000],
  ["1:30:00", 5400],
])("reads the time %s", (timeLimit, seconds) =>
  expect(searchOptions.parse({ timeLimit }).timeLimit).toBe(seconds),
);

it("reads options as they are typed", async () => {
  const result = await json(
    `evolve J1-J2 -D=3 -p J2=sqrt(3)/2 --size 2x2 --max-iterations 1 --out ${scratchPath("a.arrow")}`,
  );
  expect(result).toMatchObject({ model: "j1-j2", D: 3, parameters: { J2: Math.sqrt(3) / 2 } });
  expect(await refusal("optimize heisenberg -D 5/2")).toContain("whole number");
  expect(await json("exact heisenberg --size 2x2 --levels 6/2")).toMatchObject({ levels: { length: 3 } });
  expect(await refusal("exact heisenberg --size 2x2 -p J=[3,4]")).toContain(
    "only the model file can set a table",
  );
  expect(await refusal("optimize heisenberg --time-limit 10:00")).toContain("must be a time");
});

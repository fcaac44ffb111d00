/** Thermal states and quenches against exact and published values, on one core. All groups together take about two hours. */
import { exact, loadModel, type QuenchResult, type ThermalResult } from "../src/index.ts";
import { check, near, runGroups } from "./support/claims.ts";
import { scratchFile, tapeps } from "./support/tapeps.ts";

function curve<Result extends ThermalResult | QuenchResult>(line: string): Result {
  const words = [...line.split(" "), "--out", scratchFile("curve.arrow"), "--threads", 1];
  const { result, seconds, mebibytes } = tapeps<Result>(...words);
  console.log(`${line}\n  D=${result.D}, ${seconds.toFixed(1)} s, ${mebibytes.toFixed(0)} MiB`);
  for (const point of result.points) {
    const numbers = Object.entries(point).filter(([, value]) => typeof value === "number");
    console.log(`  ${numbers.map(([key, value]) => `${key} ${Number(value.toPrecision(7))}`).join(", ")}`);
  }
  return result;
}

const thermal = (flags: string): ThermalResult => curve(`thermal ${flags}`);
const quench = (flags: string): QuenchResult["points"] =>
  curve<QuenchResult>(`quench transverse-ising --product X --operator X ${flags}`).points;

/** The series here and below are linked-cluster sums over open rectangles. */
function quenches(): void {
  for (const { time, operators = [] } of quench("-p h=0 -D 2 --time 0.25:1:0.25"))
    near(operators[0].value, Math.cos(2 * time) ** 4, 1e-6);
  for (const update of ["neighbourhood", "fidelity"]) {
    const points = quench(`-p h=3.04438 --time 0.1:0.4:0.1 --update ${update}`);
    for (const [i, series] of [0.9315473, 0.8258769, 0.799826, 0.81503].entries()) {
      near(points[i].operators?.[0].value ?? 0, series, 1e-3);
      near(points[i].energy, -3.04438, 1e-3);
    }
  }
}

function heisenberg(): void {
  const onsager = thermal("transverse-ising -p h=0 --beta 0.3,0.6").points;
  for (const [i, energy] of [-0.70449907, -1.90908618].entries()) near(onsager[i].energy, energy, 1e-5);
  const points = [2, 4, 6, 8].map((D) => thermal(`heisenberg --beta 0.5 -D ${D}`).points[0]);
  const errors = points.map(({ energy }) => Math.abs(energy + 0.201565));
  check(
    "the error falls with D",
    errors.every((error, i) => i === 0 || error < errors[i - 1]),
  );
  near(points[3].energy, -0.201565, 2e-4);
  near(points[3].logPartitionFunction, 0.742808, 2e-4);
}

function frustrated(): void {
  near(thermal("j1-j2 -p J2=0.5 --beta 0.6 -D 7 --conserve sz").points[0].energy, -0.213, 2e-3);
}

/** Quantum Monte Carlo has the transition at β = 0.7851. */
function transition(): void {
  const result = thermal("transverse-ising -p h=2.5 --beta 0.73:0.83:0.02 --pin=-1e-4*Z");
  near(result.transition ?? 0, 0.7851, 0.02 * 0.7851);
}

/** The values are those of METTS on a 4x16 cylinder, as YASTN's tests quote them. At μ = U/2 their energy is ours plus U/4. */
function hubbardBy(method: string): void {
  const [point] = thermal(`hubbard -p U=10 -p mu=5 --beta 2 --conserve n,sz --method ${method}`).points;
  near(point.energy + 2.5, -2.804, 0.02);
  near(point.doubleOccupancy ?? 0, 0.0282, 1e-3);
}

function renormalized(): void {
  const [point] = thermal("spinless-fermions -p gamma=0 -p lambda=-0.5 --beta 1 --method renormalize").points;
  near(point.energy - (point.density ?? 0), -0.586686, 0.01 * 0.586686);
  near(point.density ?? 0, 0.356767, 0.01 * 0.356767);
  const errorOf = (energy = 0): number => Math.abs(energy - (0.356767 - 0.586686));
  check("it beats its starting isometries", errorOf(point.energy) < errorOf(point.startEnergy));
  hubbardBy("renormalize");
}

function sampled(): void {
  const cases = [
    ["heisenberg", {}, "2x2", "1,2", 0.01],
    ["j1-j2", { J2: 0.5 }, "2x2", "1,2", 0.01],
    ["j1-j2", { J2: 0.5 }, "3x3", "1,2", 0.01],
    ["hubbard", { mu: 4 }, "2x2", "1,2", 0.01],
    ["j1-j2", { J2: 0.5 }, "4x4", "1", 0.02],
  ] as const;
  for (const [name, parameters, size, beta, share] of cases) {
    const flags = Object.entries(parameters).map(([key, value]) => ` -p ${key}=${value}`);
    const { points } = thermal(`${name}${flags.join("")} --size ${size} --beta ${beta} --sample`);
    for (const [i, { energy }] of exact(loadModel(name, parameters), { size, beta }).points.entries())
      near(points[i].energy, energy, Math.max(share * Math.abs(energy), 3 * points[i].energyError));
  }
}

runGroups({
  quenches,
  heisenberg,
  frustrated,
  transition,
  hubbard: () => hubbardBy("evolve"),
  renormalized,
  sampled,
});

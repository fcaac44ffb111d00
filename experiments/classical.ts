/** Classical models on their lattices' own networks: `npx tsx experiments/classical.ts [GROUP…]` */
import { type ClassicalOptions, type ClassicalResult, classical } from "../src/index.ts";
import {
  anisotropicTriangular,
  antiferromagnetOnCylinder,
  CORNER_LEVELS,
  CRITICAL_COUPLINGS,
  criticalPotts,
  DICE_LEVELS,
  distanceFromFreeFermions,
  MAGNETIZATION,
} from "../test/support/ising.ts";
import { check, runGroups } from "./support/claims.ts";

type Point = ClassicalResult["points"][number];

const LATTICES = ["kagome", "square-octagon", "star", "square-hexagon-dodecagon", "ruby", "dice"] as const;
/** These have integer levels only in the limit of the critical point. */
const NOT_INTEGER = ["square-hexagon-dodecagon", "ruby"];

function solve(lattice: string, options: ClassicalOptions): readonly Point[] {
  const { points, warnings } = classical(lattice, { ...options, threads: 1 });
  for (const warning of warnings) console.log(`  ${warning}`);
  return points;
}

const around = (beta: number, share: number): number[] => [(1 - share) * beta, (1 + share) * beta];

function small(what: string, differences: readonly number[], limit: number): void {
  const most = Math.max(...differences.map(Math.abs));
  check(`${what}: ${most.toExponential(1)}, against ${limit}`, most <= limit);
}

function againstMapped(lattice: string, options: ClassicalOptions): readonly Point[] {
  const [native, mapped] = [false, true].map((mapped) => solve(lattice, { ...options, mapped }));
  for (const key of ["freeEnergy", "magnetization"] as const)
    small(
      `${key} less the mapped one`,
      native.map((point, n) => point[key] - mapped[n][key]),
      1e-8,
    );
  return native;
}

function brackets(points: readonly Point[]): void {
  const [warm, cold] = points.map((point) => Math.abs(point.staggeredMagnetization ?? point.magnetization));
  check(`the order parameter is ${warm.toExponential(1)} and ${cold.toFixed(3)}`, warm < 1e-3 && cold > 0.3);
}

/** Of the first `count` levels around the largest polygon, on the warm side and on the cold one. */
function fromIntegers(lattice: string, points: readonly Point[], count: number): number[] {
  const { disordered, ordered } = lattice === "dice" ? DICE_LEVELS : CORNER_LEVELS;
  return [disordered, ordered].map((exact, side) =>
    Math.max(
      ...exact.slice(0, count).map((level, i) => Math.abs(points[side].cornerSpectra[0].levels[i] - level)),
    ),
  );
}

runGroups({
  mapped() {
    for (const lattice of LATTICES) {
      console.log(`${lattice}, 20% from the critical coupling`);
      const points = againstMapped(lattice, { beta: around(CRITICAL_COUPLINGS[lattice], 0.2) });
      const distances = fromIntegers(lattice, points, 10);
      if (NOT_INTEGER.includes(lattice)) console.log(`  ten levels less integers: ${distances}`);
      else small("ten levels less integers", distances, 1e-3);
      // The dice lattice's doublets are a mode of no energy, which the sums take in.
      const spectra = points.flatMap(({ cornerSpectra }) => cornerSpectra);
      small(
        "all spectra less free fermions",
        spectra.map(({ levels }) => distanceFromFreeFermions(levels.slice(0, 10))),
        1e-3,
      );
    }
  },
  critical() {
    for (const lattice of LATTICES) {
      console.log(`${lattice}, 0.5% from the critical coupling`);
      const points = solve(lattice, { beta: around(CRITICAL_COUPLINGS[lattice], 0.005) });
      brackets(points);
      console.log(
        `  five levels less integers: ${fromIntegers(lattice, points, 5)}; ten: ${fromIntegers(lattice, points, 10)}`,
      );
    }
  },
  antiferromagnet() {
    console.log("honeycomb antiferromagnet, without a field");
    const [{ staggeredMagnetization = 0 }] = solve("honeycomb", { beta: 0.75, coupling: -1 });
    small(
      "staggered magnetisation less the exact one",
      [staggeredMagnetization - MAGNETIZATION.honeycomb(0.75)],
      1e-8,
    );
    brackets(solve("honeycomb", { beta: around(CRITICAL_COUPLINGS.honeycomb, 0.005), coupling: -1 }));
    console.log("at h=1");
    const points = againstMapped("honeycomb", { beta: [0.3, 1.2], coupling: -1, field: 1 });
    small(
      "free energy less a cylinder's",
      points.map(({ beta, freeEnergy }) => freeEnergy + antiferromagnetOnCylinder(beta, 1, 10) / beta),
      1e-6,
    );
  },
  anisotropic() {
    const coupling = [1, 0.5, 0.2];
    console.log(`triangular Ising model, J=${coupling}`);
    // Its couplings count twice as much as those of two Potts states.
    const points = solve("triangular", {
      beta: around(criticalPotts(2, coupling) / 2, 0.2),
      coupling,
      chi: 12,
    });
    const errors = points.flatMap(({ beta, freeEnergy, magnetization }) => {
      const exact = anisotropicTriangular(coupling.map((value) => beta * value));
      return [freeEnergy + exact.logZ / beta, magnetization - exact.magnetization];
    });
    small("free energy and magnetisation less the exact ones", errors, 1e-8);
    console.log("three Potts states, 1% from the critical surface");
    brackets(
      solve("triangular", { beta: around(criticalPotts(3, coupling), 0.01), coupling, potts: 3, chi: 9 }),
    );
  },
});

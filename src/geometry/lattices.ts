/** The built-in lattices. Nearest neighbours are 1 apart. */
import type { Coordinates, Lattice } from "./lattice.ts";
import type { Position } from "./position.ts";

export interface NamedLattice extends Lattice {
  /** Among how many tensors a model of spins shares out a primitive cell. */
  readonly tensors?: Position;
}

const ROOT3 = Math.sqrt(3);

const polar = (radius: number, degrees: number): Coordinates => [
  radius * Math.cos((degrees * Math.PI) / 180),
  radius * Math.sin((degrees * Math.PI) / 180),
];

/** Bonds run along both vectors and their sum. */
const triangular = (side: number): Lattice["vectors"] => [
  [side, 0],
  [-side / 2, (side * ROOT3) / 2],
];

/** The second vertex, at 30° from the first, is joined to the first one of its own cell and of the cells at +x and +y. */
const honeycomb = (edge: number): Lattice["vectors"] => [
  [edge * ROOT3, 0],
  [(edge * ROOT3) / 2, 1.5 * edge],
];

/** A honeycomb with a polygon on each vertex. Each site is given by its vertex, and its angle from there. */
function decorated(
  edge: number,
  radius: number,
  sites: readonly (readonly [number, ...number[]])[],
): Lattice {
  const basis = sites.flatMap(([vertex, ...angles]) =>
    angles.map((angle): Coordinates => {
      const centre = polar(vertex * edge, 30);
      const offset = polar(radius, angle);
      return [centre[0] + offset[0], centre[1] + offset[1]];
    }),
  );
  return { vectors: honeycomb(edge), basis };
}

const OCTAGON = 1 + Math.SQRT2;
const CHAIN_SPACING = 100;

export const LATTICES = {
  square: {
    vectors: [
      [1, 0],
      [0, 1],
    ],
    basis: [[0, 0]],
  },
  triangular: { vectors: triangular(1), basis: [[0, 0]], native: "triangular" },
  honeycomb: { vectors: honeycomb(1), basis: [[0, 0], polar(1, 30)], native: "honeycomb" },
  kagome: { vectors: triangular(2), basis: [[0, 0], [1, 0], polar(1, 60)], native: "triangular" },
  "square-octagon": {
    vectors: [
      [OCTAGON, 0],
      [0, OCTAGON],
    ],
    basis: [0, 90, 180, 270].map((angle) => polar(Math.SQRT1_2, angle)),
  },
  star: {
    ...decorated(1 + 2 / ROOT3, 1 / ROOT3, [
      [0, 30, 150, 270],
      [1, 90, 210, 330],
    ]),
    tensors: [2, 1],
  },
  ruby: {
    ...decorated(1 + 1 / ROOT3, 1 / ROOT3, [
      [0, 90, 210, 330],
      [1, 30, 150, 270],
    ]),
    tensors: [2, 1],
  },
  "square-hexagon-dodecagon": {
    ...decorated(1 + ROOT3, 1, [
      [0, 180, 240, 300],
      [1, 240, 300, 0],
      [0, 0, 60, 120],
      [1, 60, 120, 180],
    ]),
    tensors: [2, 2],
  },
  dice: { vectors: honeycomb(1), basis: [[0, 0], polar(1, 30), polar(1, 210)], apart: [[1, 2]] },
  /** On the square network it is a stack of chains that lie too far apart for any term. */
  chain: {
    vectors: [
      [1, 0],
      [0, CHAIN_SPACING],
    ],
    basis: [[0, 0]],
    dimensions: 1,
  },
  /** Seen along a diagonal of the cube it is the triangular lattice, which serves to place and check its terms. */
  cubic: { vectors: triangular(1), basis: [[0, 0]], dimensions: 3 },
} as const satisfies Record<string, NamedLattice>;

export type LatticeName = keyof typeof LATTICES;

export const PLANAR_LATTICES = Object.entries<Lattice>(LATTICES).filter(([, { dimensions }]) => !dimensions);

/** Where a step along x, y and z leads in that view of the cubic lattice. */
export const CUBIC_STEPS: readonly Position[] = [
  [1, 0],
  [0, 1],
  [1, 1],
];

/** Lattices. All sites of one primitive cell share a tensor, so the tensors always form a square network. */
import { InputError } from "../errors.ts";
import { rectangle } from "./cell.ts";

/** The primitive cell [x, y], and the number of the site within it. */
export type Site = readonly [x: number, y: number, basis: number];

export type Point = readonly [number, number];

export interface Lattice {
  readonly vectors: readonly [Point, Point];
  /** The sites' positions, in the same coordinates as the vectors. */
  readonly basis: readonly Point[];
}

export const LATTICES = {
  square: {
    vectors: [
      [1, 0],
      [0, 1],
    ],
    basis: [[0, 0]],
  },
} as const satisfies Record<string, Lattice>;

export const PLACEMENTS = ["site", "nn", "nnn", "plaquette"] as const;

/** Distances that differ by less than this fraction are one shell, so that 0.866 may stand for √3/2. */
const SAME_DISTANCE = 1e-3;
/** How many cells away neighbours are looked for. */
const REACH = 3;

export const pointOf = ({ vectors: [a, b], basis }: Lattice, [x, y, number]: Site): Point => [
  x * a[0] + y * b[0] + basis[number][0],
  x * a[1] + y * b[1] + basis[number][1],
];

export function displacement(lattice: Lattice, from: Site, to: Site): Point {
  const [start, end] = [pointOf(lattice, from), pointOf(lattice, to)];
  return [end[0] - start[0], end[1] - start[1]];
}

export const distance = (lattice: Lattice, from: Site, to: Site): number =>
  Math.hypot(...displacement(lattice, from, to));

/** The pairs at the shortest distance (shell 0) or the next (shell 1), each once, with the first at the origin. */
function shell(lattice: Lattice, number: number): Site[][] {
  const numbers = [...lattice.basis.keys()];
  let pairs = rectangle(2 * REACH + 1, REACH + 1).flatMap(([column, y]) =>
    numbers.flatMap((from) =>
      numbers.flatMap((to) => {
        const x = column - REACH;
        const sites: Site[] = [
          [0, 0, from],
          [x, y, to],
        ];
        return (y || x || to - from) > 0 ? { sites, length: distance(lattice, sites[0], sites[1]) } : [];
      }),
    ),
  );
  for (let passed = 0; ; passed++) {
    const limit = (1 + SAME_DISTANCE) * Math.min(...pairs.map(({ length }) => length));
    if (limit === 0) throw new InputError("two sites of the lattice coincide");
    if (passed === number) return pairs.filter(({ length }) => length <= limit).map(({ sites }) => sites);
    pairs = pairs.filter(({ length }) => length > limit);
  }
}

/** The sites of the terms that `on` stands for, at one origin. */
export function placements(lattice: Lattice, on: (typeof PLACEMENTS)[number]): Site[][] {
  if (on === "site") return lattice.basis.map((_, b) => [[0, 0, b]]);
  if (on !== "plaquette") return shell(lattice, on === "nn" ? 0 : 1);
  if (lattice.basis.length > 1) throw new InputError("with several basis sites, list a plaquette's `sites`");
  return [
    [
      [0, 0, 0],
      [1, 0, 0],
      [1, 1, 0],
      [0, 1, 0],
    ],
  ];
}

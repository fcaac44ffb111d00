/** Lattices. Their sites are grouped into tensors that stand on a square grid, as a rule one for each primitive cell. */
import { InputError } from "../errors.ts";
import { modulo, type NetworkName, rectangle } from "./cell.ts";
import type { Position } from "./position.ts";

/** The tensor's position [x, y], and the number of the site within it. */
export type LatticeSite = readonly [x: number, y: number, basis: number];

/** The basis site's number is left out where there is only one. */
export const siteLabels = (sites: readonly LatticeSite[], hasBasis: boolean): string =>
  sites.map((site) => `(${site.slice(0, hasBasis ? 3 : 2).join(",")})`).join(" ");

export type Coordinates = readonly [number, number];

export interface Lattice {
  /** From one tensor to the next. */
  readonly vectors: readonly [Coordinates, Coordinates];
  /** The positions of one tensor's sites, in the same coordinates as the vectors. */
  readonly basis: readonly Coordinates[];
  /** Where a primitive cell is split among several tensors: their rectangle, and the positions of all its sites. */
  readonly split?: { readonly period: Position; readonly points: readonly Coordinates[] };
  /** Pairs of basis sites that are no nearest neighbours, however near. */
  readonly apart?: readonly Position[];
  /** The network that suits it better than the square one. */
  readonly native?: NetworkName;
  /** Only where it is no plane. */
  readonly dimensions?: 1 | 3;
}

export const tilePeriod = ({ split }: Lattice): Position => split?.period ?? [1, 1];

/** The lattice of these primitive vectors and sites, with the sites shared out in turn among a rectangle of tensors. */
export function withSplit({ vectors, basis, ...rest }: Lattice, period: Position): Lattice {
  const count = basis.length / (period[0] * period[1]);
  if (!Number.isInteger(count))
    throw new InputError(
      `its ${basis.length} sites cannot be split evenly among ${period.join("x")} tensors`,
    );
  if (count === basis.length) return { vectors, basis, ...rest };
  const [a, b] = vectors.map(([x, y], axis): Coordinates => [x / period[axis], y / period[axis]]);
  return { ...rest, vectors: [a, b], basis: basis.slice(0, count), split: { period, points: basis } };
}

/** Where basis site `number` of the primitive cell [x, y] lies among the tensors. */
export function siteOf(lattice: Lattice, x: number, y: number, number: number): LatticeSite {
  const [width, height] = tilePeriod(lattice);
  const count = lattice.basis.length;
  const tile = Math.floor(number / count);
  return [x * width + (tile % width), y * height + Math.floor(tile / width), number % count];
}

export const primitiveSites = ({ basis, split }: Lattice): readonly Coordinates[] => split?.points ?? basis;

/** The shells of neighbours, from the nearest on. */
const SHELLS = ["nn", "nnn", "nnnn", "nnnnn", "nnnnnn"] as const;
export const PLACEMENTS = ["site", ...SHELLS, "plaquette"] as const;
export type Placement = (typeof PLACEMENTS)[number];

/** Distances that differ by less than this fraction are one shell, so that 0.866 may stand for √3/2. */
const SAME_DISTANCE = 1e-3;
/** How many cells away the first two shells are looked for, and any pairs beyond. */
const REACH = { near: 3, far: 5 };

export function pointOf(lattice: Lattice, [x, y, number]: LatticeSite): Coordinates {
  const [a, b] = lattice.vectors;
  const [width, height] = tilePeriod(lattice);
  const across = modulo(x, width);
  const down = modulo(y, height);
  const point = primitiveSites(lattice)[(down * width + across) * lattice.basis.length + number];
  const along = (axis: number): number => (x - across) * a[axis] + (y - down) * b[axis] + point[axis];
  return [along(0), along(1)];
}

export function displacement(lattice: Lattice, from: LatticeSite, to: LatticeSite): Coordinates {
  const start = pointOf(lattice, from);
  const end = pointOf(lattice, to);
  return [end[0] - start[0], end[1] - start[1]];
}

export const distance = (lattice: Lattice, from: LatticeSite, to: LatticeSite): number =>
  Math.hypot(...displacement(lattice, from, to));

/** The pairs up to `reach` cells apart, each once, with the first at the origin. */
function pairsOf(
  lattice: Lattice,
  reach: number,
): { sites: LatticeSite[]; length: number; isApart: boolean }[] {
  const numbers = [...primitiveSites(lattice).keys()];
  const pairs = rectangle(2 * reach + 1, reach + 1).flatMap(([column, y]) =>
    numbers.flatMap((from) =>
      numbers.flatMap((to) => {
        const x = column - reach;
        if ((y || x || to - from) <= 0) return [];
        const sites = [siteOf(lattice, 0, 0, from), siteOf(lattice, x, y, to)];
        const isApart = lattice.apart?.some(
          (pair) => pair.includes(from) && pair.includes(to) && from !== to,
        );
        return { sites, length: distance(lattice, sites[0], sites[1]), isApart: isApart ?? false };
      }),
    ),
  );
  if (pairs.some(({ length }) => length === 0)) throw new InputError("two sites of the lattice coincide");
  return pairs;
}

export const pairsWithin = (lattice: Lattice, most: number): LatticeSite[][] =>
  pairsOf(lattice, REACH.far).flatMap(({ sites, length }) =>
    length <= (1 + SAME_DISTANCE) * most ? [sites] : [],
  );

/** The pairs at the shortest distance (shell 0), the next (shell 1), and so on. */
function shell(lattice: Lattice, number: number): LatticeSite[][] {
  let pairs = pairsOf(lattice, number < 2 ? REACH.near : REACH.far).map(({ sites, length, isApart }) => ({
    sites,
    // That moves it to the next shell.
    length: length * (isApart ? 1 + 10 * SAME_DISTANCE : 1),
  }));
  for (let passed = 0; ; passed++) {
    const limit =
      (1 + SAME_DISTANCE) *
      pairs.reduce((least, { length }) => Math.min(least, length), Number.POSITIVE_INFINITY);
    if (passed === number) return pairs.filter(({ length }) => length <= limit).map(({ sites }) => sites);
    pairs = pairs.filter(({ length }) => length > limit);
  }
}

/** The sites of the terms that `on` stands for, at one origin. */
export function placements(lattice: Lattice, on: Placement): LatticeSite[][] {
  if (on === "site") return primitiveSites(lattice).map((_, b) => [siteOf(lattice, 0, 0, b)]);
  if (on !== "plaquette") return shell(lattice, SHELLS.indexOf(on));
  if (primitiveSites(lattice).length > 1)
    throw new InputError("with several basis sites, list a plaquette's `sites`");
  return [
    [
      [0, 0, 0],
      [1, 0, 0],
      [1, 1, 0],
      [0, 1, 0],
    ],
  ];
}

/** Of all momenta that make q full turns per primitive cell, or the opposite, the shortest. It points right or up if it can. */
export function shortestMomentum(lattice: Lattice, q: Position): Coordinates {
  const [a, b] = lattice.vectors.map((vector, axis) =>
    vector.map((part) => part * tilePeriod(lattice)[axis]),
  );
  const factor = (2 * Math.PI) / (a[0] * b[1] - a[1] * b[0]);
  const momenta = [1, -1].flatMap((sign) =>
    rectangle(5, 5).map(([i, j]): Coordinates => {
      const alongA = sign * modulo(q[0], 1) + i - 2;
      const alongB = sign * modulo(q[1], 1) + j - 2;
      return [factor * (alongA * b[1] - alongB * a[1]) + 0, factor * (alongB * a[0] - alongA * b[0]) + 0];
    }),
  );
  const beyondRounding = (difference: number): number => (Math.abs(difference) < 1e-9 ? 0 : difference);
  return momenta.toSorted(
    (k, l) =>
      beyondRounding(Math.hypot(...k) - Math.hypot(...l)) || beyondRounding(l[0] - k[0]) || l[1] - k[1],
  )[0];
}

/** The ways to share a lattice out among a few sublattices. */
import {
  type Cell,
  inequivalentSiteAt,
  modulo,
  parseCell,
  rectangle,
  tensorLabel,
  translationsOf,
} from "./cell.ts";
import { type Lattice, type LatticeSite, placements, primitiveSites, tilePeriod } from "./lattice.ts";
import type { Position } from "./position.ts";

/** The cell of `width` × `height` tensors, whose copies lie `shift` further to the left in each row of cells. */
export function shearedCell(width: number, height: number, shift: number): Cell {
  if (shift === 0) return parseCell(`${width}x${height}`);
  if (width * height === 2) return parseCell("checkerboard");
  const rows: string[] = [];
  for (let copy = 0; copy === 0 || (copy * shift) % width !== 0; copy++) {
    for (let y = 0; y < height; y++)
      rows.push(
        rectangle(width, 1)
          .map(([x]) => tensorLabel(y * width + ((x + copy * shift) % width)))
          .join(""),
      );
  }
  return parseCell(rows.join("/"));
}

/** Every cell of that many tensors in which each has one kind of neighbourhood. There are 1, 3, 4 and 7 for up to four. */
export function cellsOfSize(count: number): Cell[] {
  const widths = Array.from({ length: count }, (_, i) => count - i).filter((width) => count % width === 0);
  return widths.flatMap((width) =>
    rectangle(width, 1).map(([shift]) => shearedCell(width, count / width, shift)),
  );
}

/** Whether every state of `smaller` is one of `cell` too, once `cell` is turned or mirrored by `image`. */
export const holdsCell = (cell: Cell, smaller: Cell, image = (shift: Position): Position => shift): boolean =>
  translationsOf(cell).every((shift) => inequivalentSiteAt(smaller, image(shift)) === 0);

/** The sign of a site is that of its place in the primitive cell, times cos 2π·q·r. */
export interface Staggering {
  /** In full turns per primitive cell. */
  readonly q: Position;
  readonly signs: readonly number[];
}

/** The primitive cell of a site, and its number there. */
export function primitiveSiteOf(
  lattice: Lattice,
  [x, y, b]: LatticeSite,
): { cell: Position; number: number } {
  const [width, height] = tilePeriod(lattice);
  const tile = modulo(y, height) * width + modulo(x, width);
  return { cell: [Math.floor(x / width), Math.floor(y / height)], number: tile * lattice.basis.length + b };
}

/** Opposite signs for all nearest neighbours, if the lattice allows that in just one way. */
export function staggeringOf(lattice: Lattice): Staggering | undefined {
  const bonds = placements(lattice, "nn").map((bond) => bond.map((site) => primitiveSiteOf(lattice, site)));
  const found = rectangle(2, 2).flatMap(([i, j]): Staggering[] => {
    const signs = primitiveSites(lattice).map((_, number) => Number(number === 0));
    const across = bonds.map(
      ([a, b]) => (-1) ** (1 + i * (b.cell[0] - a.cell[0]) + j * (b.cell[1] - a.cell[1])),
    );
    for (const _pass of signs.keys()) {
      for (const [n, [a, b]] of bonds.entries()) {
        signs[b.number] ||= across[n] * signs[a.number];
        signs[a.number] ||= across[n] * signs[b.number];
      }
    }
    const isProper =
      signs.every(Boolean) && bonds.every(([a, b], n) => signs[a.number] * signs[b.number] === across[n]);
    return isProper ? [{ q: [i / 2, j / 2], signs }] : [];
  });
  return found.length === 1 ? found[0] : undefined;
}

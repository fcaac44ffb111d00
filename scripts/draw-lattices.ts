/** Draws docs/lattices.svg, and prints the table of bonds for docs/lattices.md: `npx tsx scripts/draw-lattices.ts`. */
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { rectangle } from "../src/geometry/cell.ts";
import {
  type Coordinates,
  type Lattice,
  type LatticeSite,
  placements,
  pointOf,
} from "../src/geometry/lattice.ts";
import { PLANAR_LATTICES } from "../src/geometry/lattices.ts";
import { packagePath } from "../src/package.ts";

const PANEL = 320;
const COLUMNS = 3;
const MARGIN = 45;

/** As a model file lists it. */
const offsetOf = ({ basis }: Lattice, site: LatticeSite): string =>
  `[${site.slice(0, basis.length > 1 ? 3 : 2).join(",")}]`;

export const bondRows = (): string[] =>
  PLANAR_LATTICES.map(([name, lattice]) => {
    const bonds = placements(lattice, "nn").map(
      (bond) => `\`[${bond.map((site) => offsetOf(lattice, site)).join(", ")}]\``,
    );
    return `| \`${name}\` | ${bonds.join(", ")} |`;
  });

/** The bonds of one primitive cell, with their sites labelled, among those of its neighbours. */
function panelOf(name: string, lattice: Lattice): string[] {
  const bonds = placements(lattice, "nn");
  const sites = [...new Map(bonds.flat().map((site) => [`${site}`, site])).values()];
  const [[left, right], [top, bottom]] = [0, 1].map((axis) => {
    const values = sites.map((site) => pointOf(lattice, site)[axis]);
    return [Math.min(...values), Math.max(...values)];
  });
  const unit = Math.min(90, (PANEL - 2 * MARGIN) / Math.max(right - left, bottom - top));
  const onPanel = (site: LatticeSite): Coordinates => {
    const [x, y] = pointOf(lattice, site);
    return [
      Math.round(PANEL / 2 + unit * (x - (left + right) / 2)),
      Math.round(PANEL / 2 + unit * (y - (top + bottom) / 2)),
    ];
  };
  const pathOf = (some: readonly LatticeSite[][]): string =>
    some
      .map((bond) => bond.map(onPanel))
      .filter((ends) => ends.some((end) => end.every((part) => part > 0 && part < PANEL)))
      .map((ends) => `M${ends.join("L")}`)
      .join("");
  const around = rectangle(9, 9).flatMap(([i, j]) =>
    bonds.map((bond) => bond.map(([x, y, b]): LatticeSite => [x + i - 4, y + j - 4, b])),
  );
  return [
    `<path d="${pathOf(around)}" stroke="#ddd"/>`,
    `<path d="${pathOf(bonds)}" stroke="#1f6fb2" stroke-width="2"/>`,
    ...sites.flatMap((site) => {
      const [x, y] = onPanel(site);
      const colour = site[0] === 0 && site[1] === 0 ? "#1f6fb2" : "white";
      return [
        `<circle cx="${x}" cy="${y}" r="4" fill="${colour}" stroke="#1f6fb2"/>`,
        `<text x="${x}" y="${y - 8}">${offsetOf(lattice, site)}</text>`,
      ];
    }),
    `<rect width="${PANEL}" height="${PANEL}" fill="none" stroke="#888"/>`,
    `<text x="${PANEL / 2}" y="18" font-size="14" font-weight="bold">${name}</text>`,
  ];
}

export function picture(): string {
  const all = PLANAR_LATTICES;
  const panels = all.flatMap(([name, lattice], i) => [
    `<svg x="${PANEL * (i % COLUMNS)}" y="${PANEL * Math.floor(i / COLUMNS)}" width="${PANEL}" height="${PANEL}">`,
    ...panelOf(name, lattice),
    "</svg>",
  ]);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${COLUMNS * PANEL} ${PANEL * Math.ceil(all.length / COLUMNS)}" font-family="sans-serif" font-size="11" text-anchor="middle">`,
    "<style>text { stroke: white; stroke-width: 3px; paint-order: stroke }</style>",
    '<rect width="100%" height="100%" fill="white"/>',
    ...panels,
    "</svg>\n",
  ].join("\n");
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  writeFileSync(packagePath("docs/lattices.svg"), picture());
  console.log(bondRows().join("\n"));
}

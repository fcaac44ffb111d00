/** The lattice, with its moments on the sites and the energies of its terms between them. */
import type { SiteMoments } from "../measure/local.ts";
import { type Lattice, pointOf } from "../model/lattice.ts";
import { type Canvas, canvasFor, outlineOf, placeLabels, spotsFor } from "./cell-layout.ts";
import { extentOf, extentOfAtLeast } from "./lists.ts";
import { type Figure, type Layer, type Row, withData } from "./page.ts";
import type { Patch } from "./patch.ts";
import { decimals, significant, siteNames } from "./wording.ts";

/** Moments are drawn relative to the longest, but one that is mere noise must not look like order. */
const LEAST_MOMENT = 0.05;
/** It points up, and is 2 long, as Vega's symbols are. */
const ARROW = "M0,-1L0.42,-0.2L0.11,-0.3L0.11,1L-0.11,1L-0.11,-0.3L-0.42,-0.2Z";

const number = (field: string) => ({ field, type: "quantitative" }) as const;
const raw = (field: string) => ({ ...number(field), scale: null });
const AT = { x: { ...raw("x"), axis: null }, y: { ...raw("y"), axis: null } };
const TIP = { description: { field: "tip" } };

export const momentsRow = ({ spin, density, condensate }: SiteMoments): Row => ({
  "⟨Sx⟩": decimals(spin?.[0]),
  "⟨Sy⟩": decimals(spin?.[1]),
  "⟨Sz⟩": decimals(spin?.[2]),
  "⟨n⟩": decimals(density),
  "|⟨b⟩|": decimals(condensate),
});

function termLayers(
  { terms, sites }: Patch,
  lattice: Lattice,
  { pixelOf, radius, isRoomy }: Canvas,
): Layer[] {
  const drawn = terms.map(({ sites, energy }, term) => ({
    term,
    energy,
    corners: sites.map((site) => pixelOf(pointOf(lattice, site))),
    tip: `${siteNames(sites, lattice.basis.length)}\nenergy: ${significant(energy)}`,
  }));
  const energies = terms.map(({ energy }) => energy);
  const domain = extentOfAtLeast(energies, 0.1 * extentOf(energies.map(Math.abs))[1]);
  const legend = { title: "energy", gradientLength: 110, tickCount: 4 };
  const colored = {
    ...AT,
    ...TIP,
    color: { ...number("energy"), scale: { scheme: "viridis", domain }, legend },
  } as const;
  const labels = placeLabels(
    (isRoomy ? drawn : [])
      .toSorted((a, b) => b.corners.length - a.corners.length)
      .map(({ energy, corners }) => ({
        text: decimals(energy, domain[1] - domain[0] < 1e-3 ? 5 : 3),
        spots: spotsFor(corners, radius),
      })),
    sites.map(({ position }) => pixelOf(position)),
    radius,
  );
  const written = { data: { values: labels }, encoding: { ...AT, text: { field: "text" } } };
  return [
    {
      data: {
        values: drawn.flatMap(({ corners, ...term }) =>
          corners.length > 2 ? outlineOf(corners).map((corner, turn) => ({ ...term, ...corner, turn })) : [],
        ),
      },
      mark: {
        type: "line",
        interpolate: "linear-closed",
        filled: true,
        fillOpacity: 0.8,
        stroke: "#666",
        strokeWidth: 0.5,
      },
      encoding: { ...colored, detail: { field: "term" }, order: number("turn") },
    },
    {
      data: {
        values: drawn.flatMap(({ corners: [from, to, third], ...term }) =>
          to && !third ? { ...term, ...from, x2: to.x, y2: to.y } : [],
        ),
      },
      mark: { type: "rule", strokeWidth: radius / 3 },
      encoding: { ...colored, x2: { field: "x2" }, y2: { field: "y2" } },
    },
    {
      data: {
        values: drawn.flatMap(({ corners: [site, second], ...term }) => (second ? [] : { ...term, ...site })),
      },
      mark: { type: "circle", opacity: 1, size: (2.55 * radius) ** 2 },
      encoding: colored,
    },
    {
      ...written,
      mark: {
        type: "text",
        fill: "white",
        stroke: "white",
        strokeWidth: 5,
        strokeJoin: "round",
        aria: false,
      },
    },
    { ...written, mark: { type: "text", aria: false } },
  ];
}

function siteLayers(
  { sites }: Patch,
  { basis }: Lattice,
  { pixelOf, radius }: Canvas,
  longest: number,
): Layer[] {
  const drawn = sites.map((moments) => {
    const { site, position, spin, density } = moments;
    const [Sx, Sy, Sz] = spin ?? [0, density, 0];
    const lines = Object.entries(momentsRow(moments)).flatMap(([name, value]) =>
      value ? `${name}: ${value}` : [],
    );
    return {
      ...pixelOf(position),
      shade: Sy ?? 0,
      angle: (180 / Math.PI) * Math.atan2(Sx ?? 0, Sz ?? 0),
      area: ((1.85 * radius * Math.hypot(Sx ?? 0, Sz ?? 0)) / longest) ** 2,
      text: spin ? undefined : decimals(density, 2),
      tip: [siteNames([site], basis.length), ...lines].join("\n"),
    };
  });
  const hasSpins = sites.some(({ spin }) => spin);
  const fullest = Math.max(1, ...drawn.map(({ shade }) => shade));
  const scale = hasSpins
    ? { domain: [-longest, 0, longest], range: ["#56b4e9", "white", "#e69f00"], interpolate: "rgb" as const }
    : { domain: [0, fullest], range: ["white", "#56b4e9"], interpolate: "rgb" as const };
  const legend = {
    title: hasSpins ? "⟨Sy⟩" : "⟨n⟩",
    gradientLength: 110,
    tickCount: 4,
    gradientStrokeColor: "#999",
    gradientStrokeWidth: 0.5,
  };
  return [
    {
      data: { values: drawn },
      mark: { type: "circle", opacity: 1, size: (2 * radius) ** 2, stroke: "#444", strokeWidth: 1 },
      encoding: { ...AT, ...TIP, fill: { ...number("shade"), scale, legend } },
    },
    {
      data: { values: drawn.filter(({ area }) => area > 1) },
      mark: { type: "point", shape: ARROW, filled: true, color: "black", opacity: 1 },
      encoding: { ...AT, ...TIP, angle: raw("angle"), size: raw("area") },
    },
    {
      data: { values: drawn.filter(({ text }) => text && radius > 13) },
      mark: { type: "text", aria: false },
      encoding: { ...AT, text: { field: "text" } },
    },
  ];
}

export function cellFigure(patch: Patch, lattice: Lattice): Figure {
  const canvas = canvasFor(patch.sites.map(({ position }) => position));
  const lengths = patch.sites.flatMap(({ spin }) => (spin ? Math.hypot(...spin) : []));
  const longest = Math.max(LEAST_MOMENT, ...lengths);
  const terms = termLayers(patch, lattice, canvas);
  const key = `Arrows: ⟨Sx⟩ to the right, ⟨Sz⟩ up; one that spans its disc is ${decimals(longest, 3)}`;
  return {
    name: "cell",
    caption:
      "The lattice, with x to the right and y down. The colour of a line, a patch or a ring gives the energy of the terms on two sites, on more, or on one.",
    spec: {
      width: canvas.width,
      height: canvas.height,
      view: { stroke: null },
      ...(lengths.length > 0 && { title: { text: key, orient: "bottom" } }),
      layer: withData([...terms, ...siteLayers(patch, lattice, canvas, longest)]),
    },
  };
}

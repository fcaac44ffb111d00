/** The report of a spectrum: its bands, and S(q,ω) along its path. */
import { basename } from "node:path";
import { intensityAt, windowOf } from "../excitations/intensity.ts";
import { momentumText } from "../geometry/zone.ts";
import type { SpectrumRun } from "../jobs/spectrum/run.ts";
import { type SpectrumPoint, stabilityText, summaryOf } from "../jobs/spectrum/summary.ts";
import { type Axis, positionOn } from "./axis.ts";
import { chart } from "./chart.ts";
import type { ChartRow, Figure, Page } from "./page.ts";
import { cellFact, significant, titleOf, withError } from "./wording.ts";

/** A map of the intensity has so many rows. Unless the run names a broadening, a peak's half width is `broadening` rows. */
const MAP = { rows: 100, broadening: 1.5 } as const;
/** The colours span this ratio of intensities, since a Goldstone mode would outshine all else. */
const CONTRAST = 300;
/** A mode with less than this share of its momentum's weight is drawn pale. */
const FAINT_SHARE = 0.01;
const LISTED_MODES = 8;

interface Placed extends SpectrumPoint {
  /** How far along the path it lies. Momenta that form none are counted instead. */
  readonly x: number;
}

function placed(points: readonly SpectrumPoint[], isPath: boolean): Placed[] {
  let x = 0;
  return points.map((point, i) => {
    const before = points[i - 1] ?? point;
    x += isPath ? Math.hypot(point.qx - before.qx, point.qy - before.qy) : 1;
    return { ...point, x };
  });
}

function ticksOf(points: readonly Placed[], isPath: boolean): { x: number; label: string }[] {
  const named = isPath ? points.filter(({ label }) => label) : points;
  return named.map((point) => ({
    x: point.x,
    label: point.label?.replace(/^G$/, "Γ") ?? momentumText(point).replace(/\*?pi/g, "π"),
  }));
}

const totalWeights = ({ energies, weights }: SpectrumPoint): number[] =>
  energies.map((_, i) => Object.values(weights).reduce((sum, own) => sum + own[i], 0));

function bandFigures(points: readonly Placed[], x: Axis): Figure[] {
  const [, high] = windowOf(points);
  const marks = points.flatMap((point) => {
    const weights = totalWeights(point);
    const least = FAINT_SHARE * weights.reduce((sum, weight) => sum + weight, 0);
    return point.energies.flatMap((y, i) => {
      const note = `${momentumText(point)}, weight ${significant(weights[i], 4)}`;
      return y <= high
        ? { x: point.x, y, error: point.errors[i], note, isLowest: i === 0, isFaint: weights[i] < least }
        : [];
    });
  });
  const higher = marks
    .filter(({ isLowest }) => !isLowest)
    .map((mark) => ({ ...mark, error: Math.min(mark.error, high - mark.y, Math.abs(mark.y)) }));
  return chart({
    name: "bands",
    caption:
      "The energies of the modes, with the errors of the cut and of χ. Above the lowest band they only imitate a continuum.",
    x,
    y: { title: "ω", kind: "from-zero" },
    series: [
      { label: "lowest", points: marks.filter(({ isLowest }) => isLowest) },
      { label: "higher", points: higher.filter(({ isFaint }) => !isFaint), style: "symbols" },
      {
        label: "faint",
        points: higher.filter(({ isFaint }) => isFaint).map((mark) => ({ ...mark, error: 0 })),
        style: "faint",
        color: "#888888",
      },
    ],
  });
}

function intensityFigure(
  points: readonly Placed[],
  x: Axis,
  name: string,
  operators: readonly string[],
  chosen?: number,
): Figure[] {
  const [low, high] = windowOf(points);
  const step = (high - low) / MAP.rows;
  const broadening = Math.max(chosen ?? MAP.broadening * step, step / 2);
  const frequencies = Array.from({ length: MAP.rows }, (_, row) => low + (row + 0.5) * step);
  const edge = (i: number, side: number): number =>
    points[i].x + (points[i + side] ? points[i + side].x - points[i].x : points.length > 1 ? 0 : side) / 2;
  const cells = points.flatMap(({ energies, weights }, i) => {
    const own = energies.map((_, mode) =>
      operators.reduce((sum, operator) => sum + weights[operator][mode], 0),
    );
    return intensityAt(frequencies, energies, own, broadening).map((value, row) => ({
      x: edge(i, -1),
      x2: edge(i, 1),
      y: frequencies[row] - step / 2,
      y2: frequencies[row] + step / 2,
      value,
    }));
  });
  const brightest = cells.reduce((most, { value }) => Math.max(most, value), 0);
  if (brightest === 0) return [];
  const side = (field: string, axis: Axis, domain: number[]) =>
    ({
      field,
      type: "quantitative",
      scale: { domain, nice: false, zero: false },
      axis: { ...positionOn(axis, domain).axis, grid: false },
    }) as const;
  const scale = {
    type: "log",
    scheme: "viridis",
    domain: [brightest / CONTRAST, brightest] as number[],
    clamp: true,
  } as const;
  return [
    {
      name,
      caption: `S(q,ω) of ${operators.join(" + ")}, with peaks of the half width ${significant(broadening, 2)}. The Bragg peaks of an ordered state are left out.`,
      spec: {
        width: 290,
        height: 220,
        data: {
          values: cells.map((cell) => ({ ...cell, value: Math.max(cell.value, brightest / CONTRAST) })),
        },
        // Each cell reaches under the next, since viewers leave hairlines between those that only touch.
        mark: { type: "rect", x2Offset: 0.6, y2Offset: -0.6, aria: false },
        encoding: {
          x: side("x", x, [edge(0, -1), edge(points.length - 1, 1)]),
          y: side("y", { title: "ω" }, [low, high]),
          x2: { field: "x2" },
          y2: { field: "y2" },
          fill: {
            field: "value",
            type: "quantitative",
            scale,
            legend: { title: "S(q,ω)", gradientLength: 200 },
          },
        },
      },
    },
  ];
}

const modeRows = (point: SpectrumPoint, count: number): ChartRow[] =>
  point.energies.slice(0, count).map((energy, i) => ({
    momentum: [point.label, momentumText(point)].filter(Boolean).join(" "),
    ω: withError(energy, point.errors[i]),
    ΔSz: point.sz?.[i],
    ΔN: point.particles?.[i],
    ...Object.fromEntries(
      Object.entries(point.weights).map(([operator, own]) => [`weight of ${operator}`, own[i].toFixed(5)]),
    ),
  }));

export function spectrumPage(run: SpectrumRun, file: string): Page {
  const summary = summaryOf(run, "converged");
  const { operators, isPath, broadening } = summary;
  const points = placed(summary.points, isPath);
  const x: Axis = { title: "momentum", ticks: ticksOf(points, isPath) };
  const groups = [...(operators.length > 1 ? [operators] : []), ...operators.map((operator) => [operator])];
  return {
    title: titleOf(run.model.name, run.model.parameters),
    description: run.model.description,
    facts: {
      file: basename(file),
      ...cellFact(summary.cell),
      D: summary.D,
      χ: `${summary.chi}, checked at ${summary.checkChi}`,
      momenta: `${points.length} of ${summary.momenta}`,
      stable: stabilityText(summary),
    },
    warnings: summary.warnings,
    sections: [
      {
        heading: "Bands",
        figures: bandFigures(points, x),
        tables: [
          {
            caption: "The lowest mode at each momentum",
            rows: points.flatMap((point) => modeRows(point, 1)),
          },
          {
            caption: `The lowest ${LISTED_MODES} modes`,
            rows: points.flatMap((point) => modeRows(point, LISTED_MODES)),
            isFolded: true,
          },
        ],
      },
      {
        heading: "Intensity",
        figures: groups.flatMap((group, i) =>
          intensityFigure(points, x, `intensity-${i + 1}`, group, broadening),
        ),
      },
    ],
  };
}

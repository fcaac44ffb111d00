/** The colours and shapes of a chart's series, and their legend. */
import { boundsOf } from "./extent.ts";

/** Okabe and Ito's colours, which stay distinct under colour blindness. Longer lists run through viridis. */
const COLORS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
/** A circle shows behind the shapes that follow it, where curves coincide. */
const SHAPES = ["circle", "diamond", "triangle-up", "triangle-down", "square", "cross"];
/** A longer legend would dwarf its plot, so it shows a sample of the colours. */
const MOST_ENTRIES = 24;

interface Channel {
  readonly field: "label";
  readonly type: "nominal";
  readonly scale: object;
  readonly legend: object | null;
}

/** Above the plot, in as many columns as fit. */
function legendFor(labels: readonly string[], width: number): object {
  const [, longest] = boundsOf(labels.map(({ length }) => length));
  const columns = Math.max(1, Math.floor(width / (24 + 5.5 * longest)));
  const values = labels.filter((_, i) => i % Math.ceil(labels.length / MOST_ENTRIES) === 0);
  return { title: null, orient: "top", columns, values, offset: 6, symbolOpacity: 1, symbolSize: 60 };
}

/** Series without a label need no legend. */
export function looksOf(
  series: readonly { label: string; color?: string; shape?: string }[],
  width: number,
): Record<"color" | "shape", Channel> {
  const own = new Map(series.map(({ label, color }) => [label, color]));
  const domain = [...own.keys()];
  const free = domain.filter((label) => !own.get(label));
  const colors =
    free.length > COLORS.length
      ? { scheme: { name: "viridis", extent: [0, 0.9] } }
      : { range: domain.map((label) => own.get(label) ?? COLORS[free.indexOf(label)]) };
  const shapes = domain.map(
    (label, i) => series.find((one) => one.label === label)?.shape ?? SHAPES[i % SHAPES.length],
  );
  const channel = {
    field: "label",
    type: "nominal",
    legend: domain.some(Boolean) ? legendFor(domain.filter(Boolean), width) : null,
  } as const;
  return {
    color: { ...channel, scale: { domain, ...colors } },
    shape: { ...channel, scale: { domain, range: shapes } },
  };
}

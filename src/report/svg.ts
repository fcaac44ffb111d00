/** Draws a Vega-Lite specification as static SVG. Vega is slow to load, so nothing imports it but this function. */
import type { Config, TopLevelSpec } from "vega-lite";
import { writable } from "./wording.ts";

const LETTERING = { labelFontSize: 12, titleFontSize: 13, titleFontWeight: "normal" } as const;

const THEME: Config = {
  font: "Helvetica, Arial, sans-serif",
  background: "white",
  padding: 8,
  view: { stroke: "#444" },
  axis: {
    ...LETTERING,
    gridColor: "#ececec",
    domain: false,
    tickColor: "#444",
    titlePadding: 8,
    titleLimit: 360,
  },
  legend: { ...LETTERING, labelLimit: 220, titleLimit: 220, offset: 12, symbolLimit: 0 },
  title: { fontSize: 12, fontWeight: "normal", limit: 600 },
};

interface TextMetrics {
  width(item: { readonly fontSize?: number }, text: unknown): number;
}

/** Without a canvas, Vega takes letters to be 0.8 em wide, which leaves wide gaps around the labels. */
const textWidth: TextMetrics["width"] = ({ fontSize = 12 }, text) =>
  0.56 * fontSize * String(text ?? "").length;

/** A mark's `description` arrives as an attribute, already escaped. Browsers show only a title as a tooltip. */
const withTooltips = (svg: string): string =>
  svg.replace(
    /<(path|line) aria-label="([^"]*)" role="graphics-symbol" aria-roledescription="[^"]*"([^>]*)\/>/g,
    "<$1$3><title>$2</title></$1>",
  );

export async function toSvg(spec: TopLevelSpec): Promise<string> {
  const [vega, { compile }] = await Promise.all([import("vega"), import("vega-lite")]);
  const view = new vega.View(vega.parse(compile(spec, { config: THEME }).spec), { renderer: "none" });
  // Otherwise Vega logs a failure, and goes on to draw an empty plot.
  const failures: unknown[] = [];
  Object.assign(view, { error: (failure: unknown) => failures.push(failure) });
  const { textMetrics } = vega as unknown as { textMetrics: TextMetrics };
  const { width } = textMetrics;
  textMetrics.width = textWidth;
  try {
    const svg = await view.toSVG();
    if (failures.length > 0) throw failures[0];
    return writable(withTooltips(svg));
  } finally {
    // The program around this one may use Vega too. Of two reports at once, the first puts it back.
    if (width !== textWidth) textMetrics.width = width;
    view.finalize();
  }
}

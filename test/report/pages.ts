/** Reads a report's file without a browser. */
import { readFileSync } from "node:fs";
import { type ReportOptions, report } from "../../src/index.ts";
import { packagePath } from "../../src/package.ts";

export const heisenberg = (D: number): string => packagePath(`checkpoints/heisenberg-D${D}.arrow`);

export async function htmlOf(
  source: Parameters<typeof report>[0],
  options: Partial<ReportOptions> = {},
): Promise<string> {
  const { out } = await report(source, { out: "report.html", force: true, threads: 1, ...options });
  return readFileSync(out, "utf8");
}

/** Each figure's SVG, by the name that it is saved under. */
export const figuresIn = (html: string): Record<string, string> =>
  Object.fromEntries(
    [...html.matchAll(/<figure>(<svg.*?<\/svg>)<figcaption>.*?download="(.*?)\.svg"/gs)].map(
      ([, svg, name]) => [name, svg],
    ),
  );

/** Vega writes each line break as a character reference. */
export const tooltipsIn = (svg: string): string[] =>
  [...svg.matchAll(/<title>([^<]*)<\/title>/g)].map(([, text]) => text.replaceAll("&#xA;", "\n"));

/** The numbers that follow `label` in the tooltips. */
export const valuesIn = (svg: string, label: string): number[] =>
  tooltipsIn(svg).flatMap((text) =>
    text
      .split("\n")
      .filter((line) => line.startsWith(`${label}: `))
      .map((line) => Number.parseFloat(line.slice(label.length + 2).replaceAll("−", "-"))),
  );

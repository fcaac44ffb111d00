/** A page as one HTML file, which holds no script and loads nothing. */
import { createHash } from "node:crypto";
import { packageVersion } from "../package.ts";
import type { ChartEntry, ChartRow, Figure, Page, Section, Table } from "./page.ts";
import { toSvg } from "./svg.ts";
import { writable } from "./wording.ts";

const STYLE = `
body { font: 15px/1.45 system-ui, Helvetica, Arial, sans-serif; color: #1b1b1b; background: white;
  max-width: 1200px; margin: 0 auto; padding: 24px; overflow-wrap: anywhere }
h1 { font-size: 26px; margin: 0 }
h2 { font-size: 19px; margin: 28px 0 12px; padding-top: 12px; border-top: 1px solid #ddd }
a { color: #0060a0 }
header p { margin: 4px 0 16px; white-space: pre-line }
dl { display: flex; flex-wrap: wrap; gap: 10px 32px; margin: 16px 0 }
dt, figcaption, footer { color: #555; font-size: 13px }
dd { margin: 0 }
.warnings { background: #fff6e0; border-left: 4px solid #e69f00; padding: 8px 12px 8px 32px }
.figures { display: flex; flex-wrap: wrap; gap: 20px 12px }
figure { margin: 0; max-width: 100%; break-inside: avoid }
figure svg { display: block; max-width: 100%; height: auto }
figcaption { width: 0; min-width: 100%; box-sizing: border-box; padding: 0 8px }
figcaption a { white-space: nowrap }
.tables { max-width: 100% }
figure + figure + .tables { width: 100% }
.tables:empty { display: none }
details { margin-bottom: 14px; overflow-x: auto }
summary { cursor: pointer }
table { border-collapse: collapse; margin-top: 6px; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: 3px 14px 3px 0; text-align: left; vertical-align: top; border-bottom: 1px solid #e4e4e4;
  white-space: nowrap }
tr.doubtful { background: #fff6e0; font-style: italic }
td.long { white-space: normal; min-width: 20em }
footer { margin-top: 32px }
@media print { figcaption a { display: none } }
`;

const POLICY = [
  "default-src 'none'",
  `style-src 'sha256-${createHash("sha256").update(STYLE).digest("base64")}'`,
  // For the empty icon, which keeps a browser from asking a server for one.
  "img-src data:",
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");

const escaped = (entry: ChartEntry): string =>
  writable(String(entry ?? "")).replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);

const element = (tag: string, entry: ChartEntry): string => `<${tag}>${escaped(entry)}</${tag}>`;

/** Only sentences may wrap. */
const cell = (entry: ChartEntry): string =>
  `<td${String(entry).length > 40 ? ' class="long"' : ""}>${escaped(entry)}</td>`;

const isGiven = (entry: ChartEntry): boolean => (entry ?? "") !== "";

function tableHtml({ caption, rows, doubtful, isFolded }: Table): string {
  const entries = rows.map((row) => new Map(Object.entries(row)));
  const headings = [...new Set(rows.flatMap(Object.keys))].filter((heading) =>
    entries.some((row) => isGiven(row.get(heading))),
  );
  const line = (cells: readonly string[], isDoubtful?: boolean): string =>
    `<tr${isDoubtful ? ' class="doubtful"' : ""}>${cells.join("")}</tr>\n`;
  const lines = [
    line(headings.map((heading) => element("th", heading))),
    ...entries.map((row, i) =>
      line(
        headings.map((heading) => cell(row.get(heading))),
        doubtful?.has(rows[i]),
      ),
    ),
  ];
  return `<details${isFolded ? "" : " open"}>${element("summary", caption)}<table>\n${lines.join("")}</table></details>`;
}

async function figureHtml({ name, caption, spec }: Figure): Promise<string> {
  const svg = await toSvg(spec);
  const file = `${name.replace(/[^\w.=]+/g, "-").slice(0, 100)}.svg`;
  const link = `<a download="${file}" href="data:image/svg+xml;base64,${Buffer.from(svg).toString("base64")}">Save as SVG</a>`;
  return `<figure>${svg}<figcaption>${escaped(caption)} ${link}</figcaption></figure>\n`;
}

async function sectionHtml({ heading, figures = [], tables = [] }: Section): Promise<string> {
  const filled = tables.filter(({ rows }) => rows.length > 0);
  if (figures.length + filled.length === 0) return "";
  let drawn = "";
  for (const figure of figures) drawn += await figureHtml(figure);
  return `<section>${element("h2", heading)}\n<div class="figures">${drawn}<div class="tables">${filled.map(tableHtml).join("\n")}</div></div></section>\n`;
}

const factsHtml = (facts: ChartRow): string =>
  Object.entries(facts)
    .flatMap(([name, value]) =>
      isGiven(value) ? `<div>${element("dt", name)}${element("dd", value)}</div>` : [],
    )
    .join("\n");

export async function toHtml({ title, description, facts, warnings, sections }: Page): Promise<string> {
  let body = "";
  for (const section of sections) body += await sectionHtml(section);
  const items = warnings.map((warning) => element("li", warning)).join("\n");
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
${element("title", title)}
<style>${STYLE}</style>
</head>
<body>
<header>${element("h1", title)}${element("p", description)}
<dl>${factsHtml(facts)}</dl>
${items && `<ul class="warnings" aria-label="Warnings">${items}</ul>`}</header>
<main>${body}</main>
${element("footer", `Made by tapeps ${packageVersion()}. Point at a mark to see its value.`)}
</body>
</html>
`;
}

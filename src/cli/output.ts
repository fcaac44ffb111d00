/** Results go to standard output, and everything else to standard error. */

import { backendInUse, backendWarnings } from "../backend/backend.ts";
import { isContractedExactly, isPlaquetteCell, parseCell } from "../geometry/cell.ts";
import type { Sampling } from "../jobs/sampling/estimate.ts";
import type { EnergySummary } from "../jobs/summary.ts";
import { conservedText } from "../report/bond-sectors.ts";
import type { Totals } from "../sample/sector.ts";
import type { Flags } from "./flags.ts";

export type LabelledValue = readonly [label: string, value: string | number | null | undefined];

/** Text from a user's file must not steer the terminal. */
const printable = (text: string): string => text.replace(/(?!\n)\p{Cc}/gu, " ");

export const tell = (line: string): void => void process.stderr.write(`${printable(line)}\n`);

/** Two aligned columns. Rows without a value are left out. */
export function table(rows: readonly LabelledValue[]): string {
  const shown = rows.filter(([, value]) => value !== undefined && value !== null);
  const width = Math.max(...shown.map(([label]) => label.length));
  return shown.map(([label, value]) => `${label.padEnd(width)}  ${value}`.trimEnd()).join("\n");
}

/** Aligned columns under their headings. Columns without any entry are left out. */
export function columns(rows: readonly Readonly<Record<string, LabelledValue[1]>>[]): string {
  const names = [...new Set(rows.flatMap(Object.keys))].filter((name) =>
    rows.some((row) => (row[name] ?? "") !== ""),
  );
  const cells = [names, ...rows.map((row) => names.map((name) => String(row[name] ?? "")))];
  const widths = names.map((_, i) => cells.reduce((most, line) => Math.max(most, line[i].length), 0));
  return cells
    .map((line) =>
      line
        .map((cell, i) => cell.padEnd(widths[i]))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}

/** With room for a sign, so that a column's points line up. */
export function fixed(value: number | null | undefined, digits = 8): string | undefined {
  const text = value?.toFixed(digits).replace(/^-(?=[0.]+$)/, "");
  return text?.replace(/^(?!-)/, " ");
}

/** A long run tells these at its start, and need not repeat them at its end. */
const toldEarly = new Set<string>();

export function tellBackendWarnings(): void {
  for (const warning of backendWarnings()) {
    if (!toldEarly.has(warning)) tell(`Warning: ${warning}`);
    toldEarly.add(warning);
  }
}

/** A piece of advice, for a command that calculates nothing. */
export const plainAdviceLine = (purpose: string, command: string): string =>
  `To ${purpose}: ${programName()} ${command}`;

/** The same for one that does. A checkpoint does not hold its back end, so the command names one that the user has chosen. */
export function adviceLine(purpose: string, command: string): string {
  const { backend, device } = backendInUse();
  const flags =
    backend === "tensorflow"
      ? ` --backend ${backend}${device === undefined ? "" : ` --device ${device}`}`
      : "";
  return plainAdviceLine(purpose, command + flags);
}

export function print(flags: Flags, given: object, text: string): void {
  const { warnings: own = [] } = given as { warnings?: readonly string[] };
  const warnings = [...own, ...backendWarnings().filter((warning) => !own.includes(warning))];
  const result = warnings.length > own.length ? { ...given, warnings } : given;
  process.stdout.write(`${flags.json ? JSON.stringify(result) : printable(text)}\n`);
  tellBackendWarnings();
  for (const warning of own) if (!toldEarly.has(warning)) tell(`Warning: ${warning}`);
}

export const small = (value: number): string => value.toExponential(1);

/** An energy above the ground state. In small units, or near a Goldstone mode, six decimals would leave no digits. */
export const modeEnergyText = (energy: number): string =>
  energy !== 0 && Math.abs(energy) < 1e-3 ? energy.toExponential(3) : energy.toFixed(6);

/** A value with its standard error, if it has one. */
export const withStandardError = (text?: string, error?: number): string | undefined =>
  text && error !== undefined ? `${text} ± ${small(error)}` : text;

export const sectorText = ({ particles, sz }: Totals): string | undefined =>
  [particles !== undefined && `N=${particles}`, sz !== undefined && `Sz=${sz}`].filter(Boolean).join(", ") ||
  undefined;

export const samplingRows = (sampling?: Sampling): LabelledValue[] => {
  if (!sampling) return [];
  const { samples, acceptance, autocorrelation } = sampling;
  return [
    ["sector", sectorText(sampling)],
    [
      "samples",
      acceptance === null
        ? `all ${samples} configurations`
        : `${samples}, ${(100 * acceptance).toFixed(0)}% of moves accepted, autocorrelation time ${autocorrelation?.toFixed(1)} sweeps`,
    ],
  ];
};

/** Only a cluster has no χ. */
export const clusterEnergyText = (energy: number, error = Number.NaN): string =>
  Number.isNaN(error)
    ? `${energy.toFixed(10)}  (of a cluster, so no bound)`
    : `${energy.toFixed(10)} ± ${small(error)}  (of a cluster, so no bound; ± is the change from a smaller one)`;

export const EXACTLY = "contracted exactly";

/** The energy of a run, with how far it can be trusted. */
export function energyText({
  energy,
  energyStatus,
  energyError,
  checkChi,
  sampling,
  cell,
}: Pick<
  EnergySummary,
  "energy" | "energyStatus" | "energyError" | "checkChi" | "sampling" | "cell"
>): string {
  if (energyStatus === "unknown") return "not known yet";
  if (energyStatus === "unconfirmed") return `${energy.toFixed(10)}  (unconfirmed)`;
  if (Number.isNaN(checkChi)) return clusterEnergyText(energy, energyError);
  if (isContractedExactly(parseCell(cell))) return `${energy.toFixed(10)}  (${EXACTLY})`;
  const source = sampling ? "sampling" : "contraction";
  return `${energy.toFixed(10)} ± ${small(energyError)}  (confirmed at χ=${checkChi}; ± is the error of the ${source}, not of D)`;
}

export function formatDuration(seconds: number): string {
  if (seconds < 100) return `${seconds.toFixed(1)} s`;
  return seconds < 6000 ? `${(seconds / 60).toFixed(1)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

interface Subject {
  readonly parameters?: Readonly<Record<string, number>>;
  readonly cell?: string;
  readonly D?: number;
  readonly periodic?: boolean;
  readonly conserved?: readonly string[];
}

export function latticeName(cell: string): string {
  const { isOpen, isCylinder } = parseCell(cell);
  const [, size] = cell.split("-");
  if (isPlaquetteCell(cell)) return `plaquette ansatz on the ${size} torus`;
  return isCylinder ? `${size} cylinder` : isOpen ? `open ${size} lattice` : `cell ${cell}`;
}

export function title(model: string, { parameters = {}, cell, D, periodic, conserved }: Subject): string {
  const values = Object.entries(parameters).map(([name, value]) => `${name}=${value}`);
  const named = values.length > 0 ? `${model} (${values.join(", ")})` : model;
  return [
    named,
    cell && (periodic ? `${cell} torus` : latticeName(cell)),
    D && `D=${D}`,
    conserved && `conserving ${conservedText(conserved)}`,
  ]
    .filter(Boolean)
    .join(", ");
}

/** One word of a command that can be pasted into a shell. */
export const shellWord = (text: string): string =>
  /^[\w./=+:,@%-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;

/** A name that begins with a dash would be read as an option. */
export const fileWord = (path: string): string => shellWord(path.replace(/^-/, "./-"));

/** A model as the words of a command. */
export const modelWords = (name: string, parameters: Record<string, number>, lattice?: string): string =>
  [
    name,
    ...(lattice ? ["--lattice", lattice] : []),
    ...Object.entries(parameters).flatMap(([key, value]) => ["-p", `${key}=${value}`]),
  ]
    .map(shellWord)
    .join(" ");

/** How the user can call this program again. */
function programName(): string {
  const { npm_lifecycle_event: script, npm_package_name: name } = process.env;
  return script === "npx" || (script === "start" && name === "tapeps") ? "npx tapeps" : "tapeps";
}

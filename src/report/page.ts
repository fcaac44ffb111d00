/** What a report holds. Every string here is plain text, which only html.ts and svg.ts turn into markup. */
import type { TopLevelSpec } from "vega-lite";

export type Layer = Extract<TopLevelSpec, { layer: unknown }>["layer"][number] & {
  readonly data: { readonly values: readonly object[] };
};

/** An empty layer would still add its scale and its legend. */
export const withData = (layers: readonly Layer[]): Layer[] =>
  layers.filter(({ data }) => data.values.length > 0);

export interface Figure {
  /** Names the saved file. */
  readonly name: string;
  readonly caption: string;
  readonly spec: TopLevelSpec;
}

export type ChartEntry = string | number | null | undefined;

/** Its keys are the headings. Columns without any entry are left out. */
export type ChartRow = Readonly<Record<string, ChartEntry>>;

export interface Table {
  readonly caption: string;
  readonly rows: readonly ChartRow[];
  /** The rows that stand out, since their values are in doubt. The caption says why. */
  readonly doubtful?: ReadonlySet<ChartRow>;
  /** Hidden until its caption is clicked. */
  readonly isFolded?: boolean;
}

/** Left out if it holds nothing. */
export interface Section {
  readonly heading: string;
  readonly figures?: readonly Figure[];
  readonly tables?: readonly Table[];
}

export interface Page {
  readonly title: string;
  readonly description: string;
  /** Those without a value are left out. */
  readonly facts: ChartRow;
  readonly warnings: readonly string[];
  readonly sections: readonly Section[];
}

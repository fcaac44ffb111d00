/** The range and the ticks of an axis. */
import type { Axis as Guide } from "vega-lite/types_unstable/axis.js";
import type { Scale } from "vega-lite/types_unstable/scale.js";
import { boundsOf, extentOfAtLeast } from "./extent.ts";

export interface Axis {
  readonly title: string;
  /** On `log`, values that are not positive are left out. `count` has whole ticks, and `from-zero` starts there. */
  readonly kind?: "log" | "count" | "from-zero";
  /** The only places that are marked, with their names. These must be the program's own words. */
  readonly ticks?: readonly { readonly x: number; readonly label: string }[];
}

interface Position {
  readonly type: "quantitative";
  readonly scale: Scale<never>;
  readonly axis: Guide<never>;
}

const MOST_TICKS = 7;
const MARGIN = 0.04;

const raised = (exponent: number): string =>
  String(exponent).replace(/./g, (sign) => "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"["-0123456789".indexOf(sign)]);

function logarithmic(title: string, values: readonly number[]): Position {
  const [least, most] = boundsOf(values).map(Math.log10);
  const low = Math.floor(least);
  const high = Math.max(Math.ceil(most), Math.floor(least) + 1);
  const step = Math.ceil((high - low) / MOST_TICKS);
  const exponents = Array.from({ length: Math.floor((high - low) / step) + 1 }, (_, i) => high - i * step);
  const margin = MARGIN * (high - low);
  const labels = JSON.stringify(exponents.map((exponent) => `10${raised(exponent)}`));
  return {
    type: "quantitative",
    scale: { type: "log", domain: [10 ** (low - margin), 10 ** (high + margin)], nice: false },
    axis: {
      title,
      values: exponents.map((exponent) => 10 ** exponent),
      labelExpr: `${labels}[round((${high} - log(datum.value) / LN10) / ${step})]`,
    },
  };
}

export const fitsOn = ({ kind }: Axis, value: number): boolean =>
  Number.isFinite(value) && (kind !== "log" || value > 0);

/** The encoding of an axis that shows all these values. */
export function positionOn({ title, kind, ticks }: Axis, values: readonly number[]): Position {
  if (kind === "log") return logarithmic(title, values);
  const size = boundsOf(values.map(Math.abs))[1] || 1;
  const [low, high] = extentOfAtLeast(
    kind === "from-zero" ? [0, ...values] : values,
    kind === "count" ? 2 : 1e-8 * size,
  );
  const margin = MARGIN * (high - low);
  return {
    type: "quantitative",
    scale: { domain: [low - margin, high + margin], nice: false, zero: false },
    axis: {
      title,
      tickCount: kind === "count" ? Math.min(5, Math.ceil(high - low)) : 5,
      ...(size < 1e-3
        ? { format: "~e", labelExpr: "datum.value ? replace(datum.label, '-', '−') : '0'" }
        : { format: "f" }),
      labelFlush: false,
      labelSeparation: 8,
      ...(ticks && {
        values: ticks.map(({ x }) => x),
        labelExpr: `${JSON.stringify(ticks.map(({ label }) => label))}[indexof(${JSON.stringify(ticks.map(({ x }) => x))}, datum.value)]`,
      }),
    },
  };
}

/** The entanglement across a cut around a cylinder, with its spectrum against the momentum. */
import type { Entanglement, EntanglementLevel } from "../jobs/measurement/entanglement.ts";
import { groupsOf } from "../sweep/groups.ts";
import { chart, type Series } from "./chart.ts";
import type { Section } from "./page.ts";
import { decimals, estimate, scientific, significant } from "./wording.ts";

/** Higher levels merge into a continuum, and would squeeze the branches below it. */
const PLOTTED_LEVELS = 100;

/** Such as "n = 1, Sz = 0.5", or nothing for a state without charges. */
export const chargeLabel = ({ n, sz }: EntanglementLevel): string =>
  Object.entries({ n, Sz: sz })
    .flatMap(([name, value]) => (value === undefined ? [] : `${name} = ${value}`))
    .join(", ");

export const cylinderText = ({ circumference, cut, method }: Entanglement): string =>
  `circumference ${circumference}, cut after ${cut}, from ${method === "exact" ? "the exact transfer matrix" : "a ring of edges"}`;

/** The members of a multiplet coincide, so each charge stands a little aside: all within this share of the step between momenta. */
const SPREAD = 0.5;

function seriesOf({ levels, circumference }: Entanglement): Series[] {
  const byCharge = groupsOf(levels.slice(0, PLOTTED_LEVELS), chargeLabel).toSorted(
    ([a], [b]) => (a.n ?? 0) - (b.n ?? 0) || (a.sz ?? 0) - (b.sz ?? 0),
  );
  return byCharge.map((own, i) => {
    const aside = (2 / circumference) * SPREAD * ((i + 0.5) / byCharge.length - 0.5);
    return {
      label: chargeLabel(own[0]),
      style: "symbols",
      points: own.map(({ momentum, energy }) => ({ x: momentum / Math.PI, aside, y: energy })),
    };
  });
}

export function entanglementSection(entanglement?: Entanglement): Section {
  const heading = "Entanglement";
  if (!entanglement) return { heading };
  const { entropy, entropyError, renyi2, negativeWeight, levels, period } = entanglement;
  const series = seriesOf(entanglement);
  const folding = period > 1 ? ` The momentum counts modulo 2π/${period}.` : "";
  const spreading = series.length > 1 ? " Different charges are drawn side by side." : "";
  return {
    heading,
    figures: chart({
      name: "entanglement-spectrum",
      caption: `The lowest levels of the entanglement spectrum.${folding}${spreading}`,
      x: { title: "momentum / π" },
      y: { title: "−ln weight" },
      series,
    }),
    tables: [
      {
        caption: `A cylinder of ${cylinderText(entanglement)}`,
        rows: [
          {
            "von Neumann entropy": estimate(entropy, entropyError ?? undefined),
            "Rényi entropy S₂": decimals(renyi2, 8),
            "negative weight": scientific(negativeWeight),
          },
        ],
      },
      {
        caption: "Levels",
        isFolded: true,
        rows: levels.map(({ energy, weight, momentum, n, sz }) => ({
          "−ln weight": decimals(energy),
          weight: scientific(weight, 4),
          "momentum / π": significant(momentum / Math.PI, 6),
          n: significant(n),
          Sz: significant(sz),
        })),
      },
    ],
  };
}

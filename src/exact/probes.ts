/** The local means of a point, as a list of Hermitian terms to take and the way back from their values. */

import { at, quote } from "../errors.ts";
import type { LatticeSite } from "../geometry/lattice.ts";
import type { OperatorMean } from "../measure/local.ts";
import type { Moments } from "../measure/moments.ts";
import { complexMean } from "../measure/physical-state.ts";
import { type Cluster, placesOn, siteCount } from "../model/cluster.ts";
import { observable } from "../model/observable.ts";
import { onTensors } from "../model/on-tensors.ts";
import type { PlacedTerm } from "../model/placement.ts";
import { doubleOccupation, hasOperator, holdsSpins, type SiteSpace } from "../model/site-space.ts";
import type { Term } from "../model/term.ts";
import type { Tensor } from "../tensor/tensor.ts";

export interface LocalMeans extends Omit<Moments, "uniformMoment" | "staggeredMoment" | "waveVector"> {
  readonly operators?: readonly OperatorMean[];
}

/** The mean of a linear function of the terms' values, and its standard error if the states are random. */
export type Estimator = (of: (values: ArrayLike<number>) => number) => { value: number; error?: number };

export interface Probes {
  readonly terms: readonly Term[];
  read(estimate: Estimator): LocalMeans;
}

/** Each operator of --operator, wherever it stands. */
export const requestedOn = (
  cluster: Cluster,
  texts: readonly string[],
): { text: string; term: PlacedTerm }[] =>
  texts.flatMap((text) =>
    at(`--operator ${quote(text)}`, () => placesOn(cluster, observable(text, cluster.model))).map((term) => ({
      text,
      term,
    })),
  );

export function probesOn(cluster: Cluster, texts: readonly string[]): Probes {
  const { model, cell } = cluster;
  const terms: Term[] = [];
  const numberOf = (term: Term): number => terms.push(term) - 1;
  const sites = cell.origins.flatMap(([x, y]) => model.spaces.map((_, b): LatticeSite => [x, y, b]));
  const onSites = (of: (space: SiteSpace) => Tensor | undefined): number[] =>
    sites.flatMap((site) => {
      const operator = of(model.spaces[site[2]]);
      return operator ? numberOf(onTensors([site], operator, model)) : [];
    });
  const [xs, ys, zs] = [0, 1, 2].map((axis) => onSites(({ spin }) => spin?.[axis]));
  const numbers = onSites(({ operators }) => operators.get("n"));
  const doubles = onSites(doubleOccupation);
  const requested = requestedOn(cluster, texts).map(({ text, term }) => ({
    operator: text,
    sites: term.latticeSites,
    parts: complexMean(term.operator, (operator) => numberOf({ sites: term.sites, operator })),
  }));
  const perSite = (values: readonly number[]): number =>
    values.reduce((sum, value) => sum + value, 0) / siteCount(cluster);

  function read(estimate: Estimator): LocalMeans {
    const named = (key: string, { value, error }: ReturnType<Estimator>): Record<string, number> => ({
      [key]: value,
      ...(error !== undefined && { [`${key}Error`]: error }),
    });
    const one = (number: number): ReturnType<Estimator> => estimate((values) => values[number]);
    const average = (some: number[]): ReturnType<Estimator> =>
      estimate((values) => perSite(some.map((number) => values[number])));
    const spins = xs.map((x, i) => [x, ys[i], zs[i]].map(one));
    // Noise lengthens every spin, so the errors of the sites do not cancel.
    const length = (key: "value" | "error"): number =>
      perSite(spins.map((spin) => Math.hypot(...spin.map((part) => part[key] ?? 0))));
    const isRandom = spins[0]?.[0].error !== undefined;
    return {
      magnetization: null,
      ...(holdsSpins(model) &&
        named("magnetization", { value: length("value"), error: isRandom ? length("error") : undefined })),
      ...(hasOperator(model, "n") && named("density", average(numbers))),
      ...(doubles.length > 0 && named("doubleOccupancy", average(doubles))),
      ...(requested.length > 0 && {
        operators: requested.map(({ parts: { value, imag }, ...rest }) => ({
          ...rest,
          ...(named("value", one(value)) as { value: number }),
          ...(imag !== undefined && named("imag", one(imag))),
        })),
      }),
    };
  }
  return { terms, read };
}

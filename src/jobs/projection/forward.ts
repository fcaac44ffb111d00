/**
 * Forward walking. Walkers are spread as the guide times the ground state, so a plain mean over them is only a mixed one. Counting
 * each walker's ancestor instead weighs a configuration by its descendants, which turns the guide into the ground state too.
 * That gives the diagonal of a density matrix, and nothing off it.
 */

import { InputError, quote } from "../../errors.ts";
import type { PhysicalState } from "../../measure/physical-state.ts";
import { placesOn } from "../../model/cluster.ts";
import { pairOperators } from "../../model/observable.ts";
import { sampledObservables } from "../../sample/densities.ts";
import type { Configuration } from "../../sample/hops.ts";
import { ruleOf } from "../../sample/rules.ts";
import type { Sampler } from "../../sample/sampler.ts";
import { offsetsOf } from "../../sample/task.ts";
import { diagonalMatrix, type Tensor } from "../../tensor/tensor.ts";
import {
  namedOperators,
  type ObservableSettings,
  type Observables,
  observer,
} from "../measurement/observables.ts";
import { PROJECTION } from "./tuning.ts";

export type DiagonalObservables = Pick<
  Observables,
  "operators" | "correlators" | "structureFactor" | "orderParameters"
>;

/** In snapshots: the result looks back a whole block, and its check half as far. */
const LAGS = [PROJECTION.snapshotsPerBlock, PROJECTION.snapshotsPerBlock / 2];

export interface ForwardWalking {
  /** The length of a bin's `counts`. */
  readonly length: number;
  /** Of one generation. `ancestors` has an entry for each snapshot, the latest first. */
  counted(ancestors: readonly (readonly Configuration[])[], weights: readonly number[]): Float64Array;
  /** From the `counts` of the bins: the values with their errors, and the same after half the time. */
  observed(bins: readonly Float64Array[]): { whole: DiagonalObservables; half: DiagonalObservables };
}

type Asked = Pick<ObservableSettings, "operator" | "correlator" | "distance" | "momentum">;

function requireDiagonal(
  flag: string,
  text: string,
  operators: readonly { readonly operator: Tensor }[],
): void {
  if (operators.some(({ operator }) => ruleOf([], operator).branches.length > 0))
    throw new InputError(
      `--${flag} ${quote(text)}: forward walking measures only what is diagonal in the sites' states, such as Sz or n`,
    );
}

/** Nothing, if no operator and no correlator is asked for. */
export function forwardWalking(sampler: Sampler, asked: Asked): ForwardWalking | undefined {
  const { cluster } = sampler;
  const { model, cell } = cluster;
  if (asked.operator.length + asked.correlator.length === 0) return undefined;
  const observe = observer(model, cell, {
    ...asked,
    structureFactor: false,
    qPoints: 0,
    variance: false,
    topology: false,
    withoutTerms: true,
  });
  for (const [text, placed] of namedOperators(model, asked.operator))
    requireDiagonal("operator", text, placesOn(cluster, placed));
  for (const text of asked.correlator) requireDiagonal("correlator", text, pairOperators(text, model));
  const { patches, observed } = sampledObservables(
    sampler,
    (physical: PhysicalState): DiagonalObservables => {
      const {
        sites: _sites,
        terms: _terms,
        pairing: _pairing,
        warnings: _warnings,
        ...diagonal
      } = observe(physical);
      return diagonal;
    },
  );
  const offsets = offsetsOf(patches.map(({ length }) => model.dimension ** length));
  const perLag = offsets[patches.length];

  return {
    length: LAGS.length * perLag,
    counted(ancestors, weights) {
      const counts = new Float64Array(LAGS.length * perLag);
      for (const [lag, snapshots] of LAGS.entries())
        for (const [walker, states] of ancestors[snapshots - 1].entries())
          for (let i = 0; i < patches.length; i++) {
            const joint = patches[i].reduce((sofar, site) => sofar * model.dimension + states[site], 0);
            counts[lag * perLag + offsets[i] + joint] += weights[walker];
          }
      return counts;
    },
    observed(bins) {
      const sumAt =
        (lag: number) =>
        (patch: number, left?: number): Tensor => {
          const sums = Array.from({ length: offsets[patch + 1] - offsets[patch] }, (_, joint) =>
            bins.reduce(
              (sum, own, bin) => (bin === left ? sum : sum + own[lag * perLag + offsets[patch] + joint]),
              0,
            ),
          );
          return diagonalMatrix(sums);
        };
      return {
        whole: observed({ bins: bins.length, sum: sumAt(0) }),
        half: observed({ bins: 0, sum: sumAt(1) }),
      };
    },
  };
}

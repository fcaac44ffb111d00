/**
 * Stochastic reconfiguration as a fit. It finds the change x of the tensors whose effect O·x on the amplitudes comes nearest to
 * the local energy:
 *
 *     E_loc = constant + O·x + residual
 *
 * So moving the tensors by −τ·x applies exp(−τ·(H − constant)), as far as the residual vanishes.
 */

import { gmres } from "../../../linalg/gmres.ts";
import { LANES, type Values } from "../../../sample/batch.ts";
import { Derivatives } from "../../../sample/derivatives.ts";
import type { Samples } from "../../../sample/spread.ts";
import type { Tensor } from "../../../tensor/tensor.ts";
import { accumulate, plusScaled, times, type Vector } from "../../../tensor/vector.ts";
import { SAMPLED_CURVE } from "./tuning.ts";

/** Samples, and the packed tensors that their derivatives are by. */
export interface Evidence extends Pick<Samples, "tallies" | "kept"> {
  readonly matrices: readonly Tensor[];
}

/**
 * Solves S·x = force with a shift. The shift pulls towards the `earlier` change and not towards zero, so it hardly slows the
 * evolution. Faint bond states make the entries of S differ by many orders, so each entry is measured in a unit of its own.
 */
export function fittedChange({ matrices, ...samples }: Evidence, earlier?: Vector): Vector {
  const { shift, memory, solver } = SAMPLED_CURVE;
  const derivatives = new Derivatives(matrices, samples);
  const force = derivatives.force();
  const guess = earlier ? times(memory, earlier) : times(0, force);
  const units = derivatives.squares().map((square) => 1 / Math.sqrt(square + shift.least / shift.share));
  const inUnits = (x: Vector): Vector => x.map((entry, i) => entry * units[i]);
  const { solution } = gmres(
    (y) => accumulate(inUnits(derivatives.metric(inUnits(y))), shift.share, y),
    inUnits(plusScaled(force, -1, derivatives.metric(guess))),
    solver,
  );
  return plusScaled(guess, 1, inUnits(solution));
}

/** How well a change fits some samples. Energies are those of the whole lattice. */
export interface Fit {
  readonly constant: number;
  /** The root mean square of the residual. */
  readonly residual: number;
  /** Its covariance with the local energy: how much more slowly the energy falls with β than it should. */
  readonly lag: number;
  /** The squared standard error of `lag`, with each chain as one bin. */
  readonly lagVariance: number;
}

const sumOf = (list: readonly number[]): number => list.reduce((sum, entry) => sum + entry, 0);

export function fitOf({ matrices, tallies, kept }: Evidence, change: Vector): Fit {
  const effects = new Derivatives(matrices, { tallies, kept }).along(change);
  const total = sumOf(tallies.map(({ weights }) => weights.reduce((sum, weight) => sum + weight, 0)));
  /** What each chain adds to a mean. */
  const byChain = (term: (tally: number, sample: number) => number): number[] =>
    tallies.flatMap(({ weights }, t) => {
      const sums = Array<number>(LANES).fill(0);
      for (const [k, weight] of weights.entries()) sums[k % LANES] += (weight / total) * term(t, k);
      return sums;
    });
  const meanOf = (values: readonly Values[], part: keyof Values): number =>
    sumOf(byChain((t, k) => values[t][part][k]));
  const covariance = (a: readonly Values[], b: readonly Values[]): number[] => {
    const [real, imag] = (["real", "imag"] as const).map((part) => {
      const [meanA, meanB] = [meanOf(a, part), meanOf(b, part)];
      return byChain((t, k) => (a[t][part][k] - meanA) * (b[t][part][k] - meanB));
    });
    return real.map((own, chain) => own + imag[chain]);
  };
  const energies = tallies.map((tally) => tally.energies);
  const rests = energies.map(({ real, imag }, t) => ({
    real: plusScaled(real, -1, effects[t].real),
    imag: plusScaled(imag, -1, effects[t].imag),
  }));
  const lags = covariance(energies, rests);
  const lag = sumOf(lags);
  return {
    constant: meanOf(rests, "real"),
    residual: Math.sqrt(sumOf(covariance(rests, rests))),
    lag,
    lagVariance: sumOf(byChain(() => 1).map((share, chain) => (lags[chain] - share * lag) ** 2)),
  };
}

/** There may be more entries than samples, so a fit flatters itself. This one is judged by chains that it has not seen. */
export function heldOutFit({ tallies, ...rest }: Evidence, earlier?: Vector): Fit {
  const part = (isHeldOut: boolean): Evidence => ({
    ...rest,
    tallies: tallies.map((tally) => ({
      ...tally,
      weights: tally.weights.map((weight, k) =>
        (k % SAMPLED_CURVE.heldOut === 0) === isHeldOut ? weight : 0,
      ),
    })),
  });
  return fitOf(part(true), fittedChange(part(false), earlier));
}

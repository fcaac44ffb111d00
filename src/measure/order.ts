/** The pattern that the one-site density matrices of a state form: its moments with their signs, and its wave vector. */
import { adjoint, matmul } from "../autodiff/operations.ts";
import { type Cell, periodOf, positionsOf, rectangle } from "../geometry/cell.ts";
import { type Coordinates, shortestMomentum, tilePeriod } from "../geometry/lattice.ts";
import type { Position } from "../geometry/position.ts";
import { primitiveSiteOf, staggeringOf } from "../geometry/sublattices.ts";
import type { Model } from "../model/model.ts";
import { holdsSpins, spinOn, turnAbout } from "../model/site-space.ts";
import { isWhole, type Spiral, siteFrameAt, usesSpiral } from "../model/spiral.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { mean } from "./energy.ts";

export interface Order {
  /** The mean of ⟨Sx⟩, ⟨Sy⟩ and ⟨Sz⟩ over the lattice's sites. */
  readonly uniformMoment?: readonly number[];
  /** The same with the sign of each site's sublattice, on a lattice that has two. */
  readonly staggeredMoment?: readonly number[];
  /** Of the strongest wave in the sites' density matrices, as `--momentum` takes it. Zero, if all primitive cells are alike. */
  readonly waveVector: Coordinates;
}

/** Density matrices that vary by less than this form no wave. A search leaves about a tenth of it in a uniform phase. */
const FAINTEST_WAVE = 1e-2;
/** Of two waves whose strengths differ by less than this share, the first is named. */
const EQUAL_STRENGTH = 1e-3;

/** The density matrix of one lattice site, with its number in the primitive cell. */
interface Sample {
  readonly number: number;
  readonly density: Tensor;
  /** The phases, in full turns, with which it enters the Fourier sum at q. There are none where the sum vanishes. */
  phasesAt(q: Position): readonly number[];
}

/** A state's sites, and the wave vectors that they can show, in full turns per primitive cell. */
interface Pattern {
  readonly samples: readonly Sample[];
  readonly waves: readonly Position[];
}

function patternOfCell({ lattice }: Model, cell: Cell, densitiesAt: DensitiesAt): Pattern {
  const period = periodOf(cell).map((length, axis) => Math.ceil(length / tilePeriod(lattice)[axis]));
  const repeats = (q: Position): boolean =>
    cell.isOpen || q.every((turns, axis) => isWhole(turns * period[axis]));
  const samples = positionsOf(cell).flatMap((position) =>
    densitiesAt(position).map((density, b): Sample => {
      const {
        cell: [x, y],
        number,
      } = primitiveSiteOf(lattice, [...position, b]);
      return { number, density, phasesAt: (q) => (repeats(q) ? [q[0] * x + q[1] * y] : []) };
    }),
  );
  // A finite lattice of odd length can be staggered too.
  const [width, height] = period.map((length) =>
    cell.isOpen && length > 1 ? length + (length % 2) : length,
  );
  return { samples, waves: rectangle(width, height).map(([i, j]) => [i / width, j / height]) };
}

/** Along a spiral, the entries of a density matrix of spin S turn with the multiples of q up to 2S. So 4S + 1 angles tell them apart. */
function patternOfSpiral(model: Model, { q, axis }: Spiral, densitiesAt: DensitiesAt): Pattern {
  const { spaces } = model;
  const dimension = Math.max(...spaces.map((space) => space.dimension));
  const count = 2 * dimension - 1;
  const harmonics = Array.from({ length: count }, (_, i) => i + 1 - dimension);
  const samples = densitiesAt([0, 0]).flatMap((own, number) =>
    harmonics.map((step): Sample => {
      const turn = matmul(
        turnAbout(spinOn(spaces[number]), axis, (2 * Math.PI * step) / count),
        siteFrameAt(model, spaces[number], [0, 0]),
      );
      const phasesAt = (wave: Position): number[] =>
        harmonics
          .filter((m) => wave.every((turns, i) => isWhole(turns - m * q[i])))
          .map((m) => (m * step) / count);
      return { number, density: matmul(turn, own, adjoint(turn)), phasesAt };
    }),
  );
  return { samples, waves: harmonics.filter((m) => m > 0).map((m) => [m * q[0], m * q[1]]) };
}

/** The Fourier sum at q of a list of numbers for each sample, as the mean of its cosine part and of its sine part. */
function fourierSum(
  samples: readonly Sample[],
  values: readonly (readonly number[])[],
  q: Position,
): number[][] {
  const [cosines, sines] = [0, 1].map(() => values[0].map(() => 0));
  for (const [n, sample] of samples.entries()) {
    for (const phase of sample.phasesAt(q)) {
      const cosine = Math.cos(2 * Math.PI * phase) / samples.length;
      const sine = Math.sin(2 * Math.PI * phase) / samples.length;
      for (let i = 0; i < cosines.length; i++) {
        cosines[i] += cosine * values[n][i];
        sines[i] += sine * values[n][i];
      }
    }
  }
  return [cosines, sines];
}

function strongestWave({ samples, waves }: Pattern): Position {
  const sublattices = [...new Set(samples.map(({ number }) => number))].map((own) => {
    const members = samples.filter(({ number }) => number === own);
    const entries = members.map(({ density }) => [...density.realParts(), ...density.imagParts()]);
    const [average] = fourierSum(members, entries, [0, 0]);
    return { members, deviations: entries.map((row) => row.map((entry, i) => entry - average[i])) };
  });
  let best = { q: [0, 0] as Position, strength: FAINTEST_WAVE };
  for (const q of waves.filter((wave) => !wave.every(isWhole))) {
    const parts = sublattices.flatMap(({ members, deviations }) => fourierSum(members, deviations, q).flat());
    const strength = Math.sqrt(parts.reduce((sum, part) => sum + part * part, 0) / sublattices.length);
    if (strength > (1 + EQUAL_STRENGTH) * best.strength) best = { q, strength };
  }
  return best.q;
}

/** The density matrices of the lattice sites of one tensor, in the tensor's own frame. */
type DensitiesAt = (position: Position) => readonly Tensor[];

export function orderOf(model: Model, cell: Cell, densitiesAt: DensitiesAt): Order {
  const { lattice, spiral, spaces } = model;
  const pattern =
    spiral && usesSpiral(model, cell)
      ? patternOfSpiral(model, spiral, densitiesAt)
      : patternOfCell(model, cell, densitiesAt);
  const waveVector = shortestMomentum(lattice, strongestWave(pattern));
  if (!holdsSpins(model)) return { waveVector };
  const { samples } = pattern;
  const spins = samples.map(({ density, number }) =>
    spinOn(spaces[number % spaces.length]).map((part) => mean(density, part).item()),
  );
  const staggering = staggeringOf(lattice);
  const withSigns = (signs: readonly number[]): number[][] =>
    spins.map((own, n) => own.map((part) => signs[samples[n].number] * part));
  return {
    uniformMoment: fourierSum(samples, spins, [0, 0])[0],
    ...(staggering && { staggeredMoment: fourierSum(samples, withSigns(staggering.signs), staggering.q)[0] }),
    waveVector,
  };
}

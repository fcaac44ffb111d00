/** The work on one batch of chains. Tasks and tallies are plain data, so that any thread can take them. */
import { Random } from "../tensor/random.ts";
import type { AmplitudeNetwork, Amplitudes, Probe, SiteList, States } from "./amplitudes.ts";
import { LANES, quotient, type Values } from "./batch.ts";
import { RowMerger } from "./hotrg.ts";
import { Metropolis } from "./metropolis.ts";
import { OpenAmplitudes } from "./open.ts";
import { type Packing, packed } from "./packing.ts";
import { allChanges, type Branch, follow, jointStates, type Rule } from "./rules.ts";
import type { Sector } from "./sector.ts";
import { Slices } from "./slices.ts";
import { TorusAmplitudes } from "./torus.ts";
import { MergedRowAmplitudes } from "./torus-ring.ts";

/** What to measure on each sample. */
export interface SamplingPlan {
  readonly network: AmplitudeNetwork;
  readonly sector: Sector;
  readonly rules: readonly Rule[];
  /** Those whose density matrices are wanted. */
  readonly patches: readonly SiteList[];
  readonly withDerivatives: boolean;
  /** The entries that the derivatives are by, if not by all. */
  readonly packing?: Packing;
  /** The chains follow |W| to this power. Below 2, each sample has a weight that makes up for the difference. */
  readonly power?: number;
}

export interface Chains {
  /** Of each lane. */
  readonly configurations: readonly (readonly number[])[];
  readonly random: readonly number[];
}

/** Sweeps, of which those after `warmUp` give a sample each; or configurations that count with the weight |W|². */
export type SamplingTask =
  (Chains & { readonly warmUp: number; readonly sweeps: number }) | Pick<Chains, "configurations">;

/** Samples are listed by sweep, and then by lane. */
export interface Tally {
  readonly weights: Float64Array;
  readonly energies: Values;
  readonly moves?: Chains & Record<"proposed" | "accepted", number>;
}

/** The large part of a batch's samples, which stays where it was drawn. */
export interface Rows {
  /** For each sample, the state of each site. */
  readonly states: Int32Array;
  /** For each sample and site, ∂ ln W by the slice in use: its real parts, and then any imaginary ones. */
  readonly derivatives: Float64Array;
}

export interface Recorded {
  readonly tally: Tally;
  readonly rows: Rows;
  /** For each patch in turn, the weighted sum [lane, real or imaginary, ket, bra]. */
  readonly densities: Float64Array;
}

/** Where each of these lengths begins, if they follow each other, and where the last ends. */
export function offsetsOf(lengths: readonly number[]): number[] {
  const offsets = [0];
  for (const length of lengths) offsets.push(offsets[offsets.length - 1] + length);
  return offsets;
}

export const densityOffsets = (patches: readonly SiteList[], dimension: number): number[] =>
  offsetsOf(patches.map(({ length }) => LANES * 2 * dimension ** (2 * length)));

export const derivativeLength = ({ sites }: Pick<AmplitudeNetwork, "sites">): number =>
  sites.reduce((sum, { data, shape }) => sum + data.length / shape[0], 0);

class Recorder implements Recorded {
  readonly tally: Tally;
  readonly rows: Rows;
  readonly densities: Float64Array;
  private readonly densityOffsets: number[];
  /** The rules' patches, those of the density matrices, and then each site whose derivative is wanted. */
  private readonly patchesToVisit: SiteList[];
  private readonly changes = new Map<number, Branch[]>();
  private readonly offsets: number[];
  private count = 0;

  constructor(
    private readonly plan: SamplingPlan,
    batches: number,
  ) {
    const { network, sector, rules, patches, withDerivatives, packing } = plan;
    const samples = batches * LANES;
    const varied = withDerivatives ? network.sites : [];
    const sites = packing ? packed(packing, varied) : varied;
    this.patchesToVisit = [...rules.map(({ patch }) => patch), ...patches, ...sites.map((_, site) => [site])];
    this.offsets = offsetsOf(sites.map((site) => derivativeLength({ sites: [site] })));
    this.densityOffsets = densityOffsets(patches, sector.dimension);
    this.densities = new Float64Array(this.densityOffsets[patches.length]);
    for (const length of new Set(patches.map((patch) => patch.length)))
      this.changes.set(length, allChanges(sector, length));
    this.tally = {
      weights: new Float64Array(samples),
      energies: { real: new Float64Array(samples), imag: new Float64Array(samples) },
    };
    this.rows = {
      states: new Int32Array(samples * sites.length),
      derivatives: new Float64Array(samples * derivativeLength({ sites })),
    };
  }

  private recordDerivative(site: number, probe: Probe, states: States, weights: Float64Array): void {
    const { rows, offsets, count } = this;
    const { slope, value } = probe.derivative();
    const inverse = quotient(
      { real: new Float64Array(LANES).fill(1), imag: new Float64Array(LANES) },
      value,
      () => 1,
    );
    const { data, size } = slope;
    const isComplex = this.plan.network.sites[site].isComplex;
    const length = (offsets[site + 1] - offsets[site]) / (isComplex ? 2 : 1);
    for (let lane = 0; lane < LANES; lane++) {
      if (!(weights[lane] > 0)) continue;
      rows.states[(count + lane) * states.length + site] = states[site][lane];
      const start = (count + lane) * offsets[states.length] + offsets[site];
      const a = inverse.real[lane];
      const b = inverse.imag[lane];
      const entries = this.plan.packing?.[site][states[site][lane]];
      const [first, used] = [(lane * size) / LANES, entries?.length ?? length];
      for (let i = 0; i < used; i++) {
        const from = first + (entries ? entries[i] : i);
        const imag = slope.isComplex ? data[size + from] : 0;
        rows.derivatives[start + i] = a * data[from] - b * imag;
        if (isComplex) rows.derivatives[start + length + i] = a * imag + b * data[from];
      }
    }
  }

  record(amplitudes: Amplitudes, weights: Float64Array): void {
    const { plan, tally, densities, count } = this;
    const { rules, patches, sector } = plan;
    amplitudes.tour(this.patchesToVisit, (index, probe) => {
      const patch = this.patchesToVisit[index];
      if (index >= rules.length + patches.length)
        return this.recordDerivative(patch[0], probe, amplitudes.states, weights);
      const from = jointStates(amplitudes.states, patch, sector.dimension);
      const rule = rules[index];
      const size = sector.dimension ** patch.length;
      const add = (lane: number, to: number, real: number, imag: number): void => {
        if (rule) {
          tally.energies.real[count + lane] += real;
          tally.energies.imag[count + lane] += imag;
        } else {
          const offset =
            this.densityOffsets[index - rules.length] + (2 * lane * size + to) * size + from[lane];
          densities[offset] += weights[lane] * real;
          densities[offset + size * size] += weights[lane] * imag;
        }
      };
      for (const [lane, state] of from.entries()) add(lane, state, rule ? rule.diagonal[state] : 1, 0);
      const place = {
        patch,
        probe,
        from,
        dimension: sector.dimension,
        isInUse: (lane: number) => weights[lane] > 0,
      };
      follow(rule?.branches ?? this.changes.get(patch.length), place, add);
    });
    tally.weights.set(weights, count);
    this.count += LANES;
  }
}

/** Whether the tree of `torus.ts` fits. */
export const isSquareOfPowerOfTwo = (width: number, height: number): boolean =>
  width === height && Number.isInteger(Math.log2(width));

/** Makes the amplitudes of up to `LANES` configurations. The first fills any spare lanes. */
export function amplitudesOn(
  network: AmplitudeNetwork,
): (configurations: readonly ArrayLike<number>[]) => Amplitudes {
  const { periodic, mergesRows, width, height } = network;
  const slices = periodic ? undefined : new Slices(network);
  const merger = periodic && (mergesRows || !isSquareOfPowerOfTwo(width, height)) && new RowMerger(network);
  return (configurations) => {
    const states = network.sites.map((_, site) =>
      Int32Array.from({ length: LANES }, (_, lane) => (configurations[lane] ?? configurations[0])[site]),
    );
    if (merger) return new MergedRowAmplitudes(merger, states);
    return slices ? new OpenAmplitudes(slices, states) : new TorusAmplitudes(network, states);
  };
}

export function runSamplingTask(plan: SamplingPlan, task: SamplingTask): Recorded {
  const amplitudesOf = amplitudesOn(plan.network);
  if (!("sweeps" in task)) {
    const recorder = new Recorder(plan, Math.ceil(task.configurations.length / LANES));
    for (let start = 0; start < task.configurations.length; start += LANES) {
      const batch = task.configurations.slice(start, start + LANES);
      const amplitudes = amplitudesOf(batch);
      recorder.record(
        amplitudes,
        amplitudes.moduli().map((modulus, lane) => (lane < batch.length ? modulus ** 2 : 0)),
      );
    }
    return { tally: recorder.tally, rows: recorder.rows, densities: recorder.densities };
  }
  const amplitudes = amplitudesOf(task.configurations);
  const random = Random.restore(task.random);
  const recorder = new Recorder(plan, task.sweeps);
  const { power = 2 } = plan;
  const metropolis = new Metropolis(plan.network, plan.sector, plan.rules, random, power);
  for (let sweep = 0; sweep < task.warmUp; sweep++) metropolis.sweep(amplitudes);
  [metropolis.proposed, metropolis.accepted] = [0, 0];
  for (let sweep = 0; sweep < task.sweeps; sweep++) {
    metropolis.sweep(amplitudes);
    recorder.record(
      amplitudes,
      power === 2
        ? new Float64Array(LANES).fill(1)
        : amplitudes.moduli().map((modulus) => modulus ** (2 - power)),
    );
  }
  const configurations = task.configurations.map((_, lane) => amplitudes.states.map((own) => own[lane]));
  const { proposed, accepted } = metropolis;
  const { tally, rows, densities } = recorder;
  return {
    tally: { ...tally, moves: { configurations, random: random.state, proposed, accepted } },
    rows,
    densities,
  };
}

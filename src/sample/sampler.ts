/** Draws samples of states on one lattice, or sums over all configurations. */
import { NumericalError } from "../errors.ts";
import { periodOf, tensorAt } from "../geometry/cell.ts";
import type { Position } from "../geometry/position.ts";
import { jackknifeError } from "../linalg/jackknife.ts";
import { type Cluster, hamiltonianOn, siteCount } from "../model/cluster.ts";
import { actingOn, gathered, sorted, type Term } from "../model/term.ts";
import type { Grading } from "../state/grading.ts";
import type { Peps } from "../state/peps.ts";
import { Random } from "../tensor/random.ts";
import { type AmplitudeNetwork, modeOf, type SiteList } from "./amplitudes.ts";
import {
  diagonalConfiguration,
  paritiesWithAncillas,
  ruleWithAncillas,
  sectorWithAncillas,
  type Thermal,
} from "./ancillas.ts";
import { LANES } from "./batch.ts";
import { type Rule, ruleOf } from "./rules.ts";
import {
  allConfigurations,
  randomConfiguration,
  type Sector,
  sectorOf,
  type Totals,
  totalsOf,
} from "./sector.ts";
import { drawn, type Samples } from "./spread.ts";
import type { Chains, SamplingPlan } from "./task.ts";

export type SampleCount = number | "all";

export interface Draw
  extends Pick<SamplingPlan, "packing" | "power">,
    Pick<AmplitudeNetwork, "chi" | "mergesRows"> {
  readonly samples: SampleCount;
  readonly chains: readonly Chains[];
  /** Sweeps before the first sample. */
  readonly warmUp: number;
  readonly patches?: readonly SiteList[];
  readonly withDerivatives?: boolean;
}

/** Per lattice site. */
export interface Estimate {
  readonly energy: number;
  /** The standard error. */
  readonly energyError: number;
  readonly samples: number;
  /** The share of moves that were accepted, and the energy's integrated autocorrelation time in sweeps. Null for a sum. */
  readonly acceptance: number | null;
  readonly autocorrelation: number | null;
}

/** The tasks into which a sum is cut. */
const PARTS = 8;

export class Sampler {
  readonly totals: Totals;
  private readonly sector: Sector;
  readonly rules: Rule[];
  private everything?: number[][];

  /** A thermal state has no totals to choose, so it says only what its tensors conserve. */
  constructor(
    readonly cluster: Cluster,
    asked: Totals | Thermal,
    grading?: Grading,
  ) {
    const terms = this.inOrder(hamiltonianOn(cluster));
    const rules = terms.map(({ sites, operator }) => ruleOf(this.patchOf(sites), operator));
    if ("purified" in asked) {
      this.totals = {};
      this.sector = sectorWithAncillas(cluster, asked.conserved);
      this.rules = rules.map((rule) => ruleWithAncillas(rule, cluster.model.parities));
      return;
    }
    this.totals = totalsOf(cluster, terms, asked, grading);
    this.sector = sectorOf(cluster, this.totals, grading);
    this.rules = rules;
    randomConfiguration(this.sector, Random.seeded(1));
  }

  static totalsOn(cluster: Cluster, asked: Totals): Totals {
    return totalsOf(
      cluster,
      gathered(hamiltonianOn(cluster).map((term) => sorted(term, cluster.model.parities))),
      asked,
    );
  }

  patchOf(sites: readonly Position[]): SiteList {
    const [width, height] = periodOf(this.cluster.cell);
    return sites
      .map((site) => tensorAt(this.cluster.cell, site))
      .sort((a, b) => modeOf({ width, height }, a) - modeOf({ width, height }, b));
  }

  positionsOf(patch: SiteList): Position[] {
    return patch.map((site) => this.cluster.cell.origins[site]);
  }

  private inOrder(terms: readonly Term[]): Term[] {
    return gathered(
      terms.map((term) =>
        actingOn(term, this.positionsOf(this.patchOf(term.sites)), this.cluster.model.parities),
      ),
    );
  }

  /** The sweeps in which a chain forgets its random start. */
  get burnIn(): number {
    return 20 + 3 * Math.max(...periodOf(this.cluster.cell));
  }

  freshChains(count: number, random: Random): Chains[] {
    const first = this.sector.hasAncillas ? diagonalConfiguration : randomConfiguration;
    return Array.from({ length: Math.ceil(count / LANES) }, () => ({
      configurations: Array.from({ length: LANES }, () => first(this.sector, random)),
      random: Random.seeded(random.below(2 ** 31)).state,
    }));
  }

  /** The chains after their burn-in. */
  settled(
    state: Peps,
    { chi, samples, power }: Pick<Draw, "chi" | "samples" | "power">,
    chains: readonly Chains[],
  ): readonly Chains[] {
    if (samples === "all") return chains;
    return this.draw(state, { chi, samples: 0, power, chains, warmUp: this.burnIn }).tallies.flatMap(
      ({ moves }) => moves ?? [],
    );
  }

  get configurations(): readonly number[][] {
    this.everything ??= allConfigurations(this.sector);
    return this.everything;
  }

  networkOf(state: Peps, { chi, mergesRows }: Pick<Draw, "chi" | "mergesRows">): AmplitudeNetwork {
    const { cell, periodic } = this.cluster;
    const [width, height] = periodOf(cell);
    const parities = state.purified ? paritiesWithAncillas(state) : { grading: state.grading };
    return { width, height, periodic, sites: state.sites, ...parities, chi, mergesRows };
  }

  draw(state: Peps, draw: Draw): Samples {
    const { samples, chains, warmUp, patches = [], withDerivatives = false, packing, power } = draw;
    const { sector, rules } = this;
    const plan = {
      network: this.networkOf(state, draw),
      sector,
      rules,
      patches,
      withDerivatives,
      packing,
      power,
    };
    if (samples !== "all")
      return drawn(
        plan,
        chains.map((own) => ({ ...own, warmUp, sweeps: Math.ceil(samples / (chains.length * LANES)) })),
      );
    const all = this.configurations;
    const size = LANES * Math.ceil(all.length / LANES / PARTS);
    return drawn(
      plan,
      Array.from({ length: Math.ceil(all.length / size) }, (_, i) => ({
        configurations: all.slice(i * size, (i + 1) * size),
      })),
    );
  }

  /** (⟨H²⟩ − ⟨H⟩²) per lattice site, which is that of the local energy. Each lane, over all batches, is one bin. */
  variance({ tallies }: Samples): { variance: number; varianceError: number } {
    const without = (left?: number): number => {
      const sumOf = (term: (real: number, imag: number) => number): number =>
        tallies.reduce(
          (sum, { weights, energies: { real, imag } }) =>
            weights.reduce(
              (own, weight, k) => (k % LANES === left ? own : own + weight * term(real[k], imag[k])),
              sum,
            ),
          0,
        );
      const weight = sumOf(() => 1);
      const mean = sumOf((real) => real) / weight;
      return sumOf((real, imag) => (real - mean) ** 2 + imag ** 2) / weight / siteCount(this.cluster);
    };
    const replicas = Array.from({ length: LANES }, (_, lane) => without(lane));
    return { variance: without(), varianceError: tallies[0].moves ? jackknifeError(replicas) : 0 };
  }

  /** For samples of equal weight. Each chain is one bin, and independent of the others however long its memory. */
  estimate({ tallies }: Samples): Estimate {
    const sumOf = (term: (energy: number) => number): number =>
      tallies.reduce(
        (sum, { weights, energies }) =>
          weights.reduce((own, weight, k) => own + weight * term(energies.real[k]), sum),
        0,
      );
    const weight = sumOf(() => 1);
    const sites = siteCount(this.cluster);
    const mean = sumOf((energy) => energy) / weight;
    if (!Number.isFinite(mean))
      throw new NumericalError(
        "the state has no weight on the configurations that were tried; see --particles and --sz",
      );
    const moves = tallies.flatMap((tally) => tally.moves ?? []);
    const samples = moves.length > 0 ? weight : this.configurations.length;
    if (moves.length === 0)
      return { energy: mean / sites, energyError: 0, samples, acceptance: null, autocorrelation: null };
    const bins = tallies.flatMap(({ energies: { real } }) =>
      Array.from(
        { length: LANES },
        (_, lane) =>
          real.reduce((sum, energy, k) => (k % LANES === lane ? sum + energy - mean : sum), 0) /
          (real.length / LANES),
      ),
    );
    const squaredError = bins.reduce((sum, bin) => sum + bin * bin, 0) / (bins.length * (bins.length - 1));
    const variance = sumOf((energy) => (energy - mean) ** 2) / (samples - 1);
    const [accepted, proposed] = (["accepted", "proposed"] as const).map((key) =>
      moves.reduce((sum, own) => sum + own[key], 0),
    );
    return {
      energy: mean / sites,
      energyError: Math.sqrt(squaredError) / sites,
      samples,
      acceptance: proposed > 0 ? accepted / proposed : 0,
      autocorrelation: variance > 0 ? (samples * squaredError) / variance / 2 : 0.5,
    };
  }
}

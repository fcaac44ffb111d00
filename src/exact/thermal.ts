/** The thermodynamics of a small lattice. All is per lattice site. */

import { jackknifeError } from "../linalg/jackknife.ts";
import { requireMemory } from "../memory.ts";
import { withoutMu } from "../model/chemical.ts";
import { type Cluster, hamiltonianOn, siteCount, stateCount } from "../model/cluster.ts";
import { hasOperator } from "../model/site-space.ts";
import { Random } from "../tensor/random.ts";
import { merged } from "./apply.ts";
import { allEigenstates, type Member, typicalStates } from "./ensembles.ts";
import type { LocalMeans, Probes } from "./probes.ts";
import { conservedBy, sectorsOf, withinSectors } from "./sectors.ts";

export interface ExactThermalPoint extends LocalMeans {
  readonly beta: number;
  readonly energy: number;
  /** The standard error of the random vectors; 0 after a full diagonalisation, which gives no other errors. */
  readonly energyError: number;
  readonly energyWithoutMu?: number;
  readonly logPartitionFunction: number;
  readonly logPartitionFunctionError?: number;
  /** Null at β = 0, where it is infinite. */
  readonly freeEnergy: number | null;
  readonly entropy: number;
  readonly entropyError?: number;
  readonly specificHeat: number;
  readonly specificHeatError?: number;
  /** β times the variance of the total Sz; null where the sites have none. */
  readonly susceptibility: number | null;
  readonly susceptibilityError?: number;
}

export interface ThermalRequest {
  readonly betas: readonly number[];
  /** How many random vectors; with "all", every eigenstate instead. */
  readonly samples?: number | "all";
  readonly seed: number;
}

/** Up to these sizes of the whole space, of its largest sector and of their product, a full diagonalisation takes seconds. */
const FULL = { states: 2 ** 14, sector: 2048, entries: 2 ** 23 };
/** The error falls with the root of all entries of the random vectors. With fewer than `least`, it could not be told. */
const VECTORS = { entries: 2 ** 22, least: 16, most: 256 };
/** The arrays that a full diagonalisation holds at once, with copies that await collection. */
const COPIES = 10;

/** Σ weight·value / Σ weight, for any value of the members. */
type Average = (of: (member: Member) => number) => number;

function weighted(members: readonly Member[]): { logZ: number; average: Average } {
  const largest = members.reduce((most, { logWeight }) => Math.max(most, logWeight), -Infinity);
  const weights = members.map(({ logWeight }) => Math.exp(logWeight - largest));
  const total = weights.reduce((sum, weight) => sum + weight);
  return {
    logZ: largest + Math.log(total),
    average: (of) => members.reduce((sum, member, i) => sum + weights[i] * of(member), 0) / total,
  };
}

function pointOf(
  cluster: Cluster,
  probes: Probes,
  beta: number,
  members: Member[],
  isRandom: boolean,
): ExactThermalPoint {
  const sites = siteCount(cluster);
  const whole = weighted(members);
  // The jackknife: each estimate is repeated with one vector left out.
  const partial = isRandom ? members.map((_, i) => weighted(members.toSpliced(i, 1))) : [];
  const estimate = (of: (own: typeof whole) => number): { value: number; error?: number } => {
    return { value: of(whole), ...(isRandom && { error: jackknifeError(partial.map(of)) }) };
  };
  const energyOf = ({ average }: typeof whole): number => average(({ energy }) => energy);
  const energy = estimate((own) => energyOf(own) / sites);
  const logZ = estimate((own) => own.logZ / sites);
  const entropy = estimate((own) => (own.logZ + beta * energyOf(own)) / sites);
  const heat = estimate((own) => {
    const mean = energyOf(own);
    return (beta ** 2 * own.average((member) => member.energyVariance + (member.energy - mean) ** 2)) / sites;
  });
  const susceptibility = hasOperator(cluster.model, "Sz")
    ? estimate(
        ({ average }) => (beta * (average((own) => own.szSquared) - average((own) => own.sz) ** 2)) / sites,
      )
    : undefined;
  const local = probes.read((of) => estimate(({ average }) => average(({ values }) => of(values))));
  return {
    beta,
    energy: energy.value,
    energyError: energy.error ?? 0,
    ...withoutMu(cluster.model, { energy: energy.value, density: local.density }),
    logPartitionFunction: logZ.value,
    freeEnergy: beta > 0 ? -logZ.value / beta : null,
    entropy: entropy.value,
    specificHeat: heat.value,
    susceptibility: susceptibility?.value ?? null,
    ...(isRandom && {
      logPartitionFunctionError: logZ.error,
      entropyError: entropy.error,
      specificHeatError: heat.error,
      ...(susceptibility && { susceptibilityError: susceptibility.error }),
    }),
    ...local,
  };
}

export function exactThermal(
  cluster: Cluster,
  probes: Probes,
  { betas, samples, seed }: ThermalRequest,
): { points: ExactThermalPoint[]; samples: number | "all" } {
  const size = stateCount(cluster);
  const terms = hamiltonianOn(cluster);
  const conserved = conservedBy(cluster, terms);
  const problem = {
    cluster,
    betas,
    hamiltonian: merged(terms, cluster.model.parities),
    probes: probes.terms.map((term) => withinSectors(cluster, conserved, term)),
  };
  const mayBeFull = samples === "all" || (samples === undefined && size <= FULL.states);
  const sectors = mayBeFull ? sectorsOf(cluster, conserved) : [];
  const largest = Math.max(...sectors.map(({ length }) => length));
  const isSmall = mayBeFull && largest <= FULL.sector && largest * size <= FULL.entries;
  const usual = Math.min(Math.max(Math.round(VECTORS.entries / size), VECTORS.least), VECTORS.most);
  const count = samples ?? (isSmall ? "all" : usual);
  if (count === "all")
    requireMemory(COPIES * 16 * largest * size, `all ${size} eigenstates`, "leave out --samples all");
  const membersAt =
    count === "all" ? allEigenstates(problem, sectors) : typicalStates(problem, count, Random.seeded(seed));
  return {
    points: betas.map((beta, index) => pointOf(cluster, probes, beta, membersAt(index), count !== "all")),
    samples: count,
  };
}

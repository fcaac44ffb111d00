/** The configurations that share the values of all that the Hamiltonian conserves. */
import { InputError } from "../errors.ts";
import { groupedBy } from "../grouped.ts";
import type { Cluster } from "../model/cluster.ts";
import type { Model } from "../model/model.ts";
import { diagonalTotals, hasOperator, summedOver } from "../model/site-space.ts";
import type { Term } from "../model/term.ts";
import type { Grading } from "../state/grading.ts";
import { hasOdd } from "../tensor/parity.ts";
import type { Random } from "../tensor/random.ts";

/** A whole number for each physical state of a tensor. */
interface Charge {
  readonly values: readonly number[];
  readonly total: number;
  /** Whether only its parity counts. */
  readonly isParity?: boolean;
}

export interface Sector {
  /** The tensors, and the physical states of each. */
  readonly count: number;
  readonly dimension: number;
  readonly charges: readonly Charge[];
  /** Whether each state is a pair (ancilla physical), as those of a thermal state are. */
  readonly hasAncillas?: boolean;
}

/** Of the whole lattice. */
export interface Totals {
  readonly particles?: number;
  readonly sz?: number;
}

/** For each joint state of `count` tensors. */
const summed = (values: readonly number[], count: number): number[] => summedOver(Array(count).fill(values));

function isConserved(values: readonly number[], terms: readonly Term[]): boolean {
  return terms.every(({ sites, operator: { data, size } }) => {
    const sums = summed(values, sites.length);
    const largest = data.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
    return data.every(
      (entry, i) =>
        Math.abs(entry) <= 1e-12 * largest ||
        sums[Math.floor((i % size) / sums.length)] === sums[i % sums.length],
    );
  });
}

export function chargesOf(model: Model): Record<keyof Totals, number[] | undefined> {
  const valuesOf = (name: "n" | "Sz", factor: number): number[] | undefined =>
    hasOperator(model, name)
      ? diagonalTotals(model, name).map((value) => Math.round(factor * value))
      : undefined;
  return { particles: valuesOf("n", 1), sz: valuesOf("Sz", 2) };
}

/** Whether all particles are fermions. With bosons among them, their number says nothing of the parity. */
export const countsFermions = (model: Model): boolean =>
  chargesOf(model).particles?.every((count, state) => Math.abs(count % 2) === model.parities[state]) ?? false;

/** All that the terms conserve. Without a wish: one particle a site, but half that if spinless, and the least Sz. */
export function totalsOf(cluster: Cluster, terms: readonly Term[], asked: Totals, grading?: Grading): Totals {
  const { model } = cluster;
  const tensors = cluster.cell.labels.length;
  const charges = chargesOf(cluster.model);
  const [hasNumber, hasSz] = (["particles", "sz"] as const).map((name) => {
    const holds = charges[name] !== undefined && isConserved(charges[name], terms);
    if (!holds && asked[name] !== undefined)
      throw new InputError(`--${name}: ${model.name} does not conserve that`);
    return holds;
  });
  const perTensor = model.spaces
    .filter(({ operators }) => operators.has("n"))
    .reduce((sum, { parities, operators }) => sum + (hasOdd(parities) && !operators.has("Sz") ? 0.5 : 1), 0);
  const particles = asked.particles ?? Math.floor(tensors * perTensor);
  // Twice the total Sz is odd for an odd number of electrons and of half-integer spins.
  const electrons =
    hasNumber && countsFermions(model) ? particles : (grading?.sites.filter(Boolean).length ?? 0);
  const halfSpins = model.spaces.filter(
    (space) => Math.round(2 * diagonalTotals({ spaces: [space] }, "Sz")[0]) % 2 !== 0,
  );
  const hasElectrons = model.spaces.some(
    ({ parities, operators }) => hasOdd(parities) && operators.has("Sz"),
  );
  const oddness = (hasElectrons ? electrons : 0) + tensors * halfSpins.length;
  return { ...(hasNumber && { particles }), ...(hasSz && { sz: asked.sz ?? (oddness % 2) / 2 }) };
}

export function sectorOf({ model, cell }: Cluster, { particles, sz }: Totals, grading?: Grading): Sector {
  const values = chargesOf(model);
  const parity = grading && grading.sites.filter(Boolean).length % 2;
  if (parity !== undefined && particles !== undefined && countsFermions(model) && particles % 2 !== parity)
    throw new InputError(
      `the state holds an ${parity ? "odd" : "even"} number of fermions, not ${particles}; see --particles and --parity`,
    );
  const charges: Charge[] = [
    ...(particles === undefined ? [] : [{ values: values.particles ?? [], total: particles }]),
    ...(sz === undefined ? [] : [{ values: values.sz ?? [], total: 2 * sz }]),
    ...(parity === undefined ? [] : [{ values: model.parities, total: parity, isParity: true }]),
  ];
  return { count: cell.labels.length, dimension: model.dimension, charges };
}

/** For each joint state of `count` tensors, a label that those share between which the Hamiltonian may move. */
export function classesOf({ dimension, charges }: Sector, count: number): string[] {
  const sums = charges.map(({ values, isParity }) =>
    summed(values, count).map((sum) => (isParity ? sum % 2 : sum)),
  );
  return Array.from({ length: dimension ** count }, (_, state) => sums.map((own) => own[state]).join());
}

/** Calls `take` with each configuration until it returns true. `order` lists the physical states to try on the next site. */
function search(
  { count, charges }: Sector,
  order: () => readonly number[],
  take: (states: number[]) => boolean,
): void {
  const ranges = charges.map(({ values }) => [Math.min(...values), Math.max(...values)]);
  const states = [] as number[];
  const deadEnds = new Set<string>();
  let found = 0;
  const extend = (lacks: readonly number[]): boolean => {
    const free = count - states.length;
    const before = found;
    const isInReach = lacks.every((lack, i) =>
      charges[i].isParity
        ? free > 0 || lack % 2 === 0
        : free * ranges[i][0] <= lack && lack <= free * ranges[i][1],
    );
    if (!isInReach || deadEnds.has(`${free} ${lacks}`)) return false;
    if (free === 0) return ++found > 0 && take([...states]);
    for (const state of order()) {
      states.push(state);
      if (extend(lacks.map((lack, i) => lack - charges[i].values[state]))) return true;
      states.pop();
    }
    if (found === before) deadEnds.add(`${free} ${lacks}`);
    return false;
  };
  extend(charges.map(({ total }) => total));
  if (found === 0)
    throw new InputError("no configuration of this lattice has those totals; see --particles and --sz");
}

const statesOf = ({ dimension }: Sector): number[] => Array.from({ length: dimension }, (_, state) => state);

const shuffled = (list: readonly number[], random: Random): number[] =>
  list
    .map((entry) => [random.uniform(), entry])
    .sort(([a], [b]) => a - b)
    .map(([, entry]) => entry);

export function randomConfiguration(sector: Sector, random: Random): number[] {
  const found: number[][] = [];
  search(
    sector,
    () => shuffled(statesOf(sector), random),
    (states) => found.push(states) > 0,
  );
  return shuffled(found[0], random);
}

const MOST_CONFIGURATIONS = 100_000;

export function requireSummable(configurations: number): void {
  if (configurations > MOST_CONFIGURATIONS)
    throw new InputError(
      `--samples all: there are more than ${MOST_CONFIGURATIONS} configurations; give a number`,
    );
}

export function allConfigurations(sector: Sector): number[][] {
  const found = [] as number[][];
  const order = statesOf(sector);
  search(
    sector,
    () => order,
    (states) => found.push(states) > MOST_CONFIGURATIONS,
  );
  requireSummable(found.length);
  return found;
}

/** Their number, without listing them. */
export function configurationCount(sector: Sector): number {
  const { charges } = sector;
  const keyOf = (sums: readonly number[]): string =>
    sums.map((sum, i) => (charges[i].isParity ? sum % 2 : sum)).join();
  let ways = [{ sums: charges.map(() => 0), count: 1 }];
  for (let site = 0; site < sector.count; site++) {
    const longer = ways.flatMap(({ sums, count }) =>
      statesOf(sector).map((state) => ({
        sums: sums.map((sum, i) => sum + charges[i].values[state]),
        count,
      })),
    );
    ways = [...groupedBy(longer, ({ sums }) => keyOf(sums)).values()].map((alike) => ({
      sums: alike[0].sums,
      count: alike.reduce((sum, { count }) => sum + count, 0),
    }));
  }
  const wanted = keyOf(charges.map(({ total }) => total));
  return ways.find(({ sums }) => keyOf(sums) === wanted)?.count ?? 0;
}

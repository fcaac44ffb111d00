/**
 * The legs of tensors. Equal legs are one object, so they compare by identity, and plans are cached by them.
 *
 * Each state of a leg has a charge, and a tensor has entries only where its legs' charges add up to zero. The states of one
 * charge are a sector. All states of a plain leg are neutral, so a dense tensor is the case of one sector.
 */
import {
  type Charge,
  jointCharges,
  jointSectors,
  oppositeCharge,
  parityOfCharge,
  type Sectors,
  sectorsOf,
} from "../backend/sectors.ts";

export class Leg {
  readonly dimension: number;
  /** Whether it was made with any charge but zero, or fused from such a leg. */
  readonly isCharged: boolean;
  #sectors?: Sectors;
  #dual?: Leg;

  /** `parts` are the legs that it was fused from, with the first as the slowest index. */
  constructor(
    private readonly states: number | Int32Array,
    readonly parts?: readonly Leg[],
  ) {
    this.dimension = typeof states === "number" ? states : states.length;
    this.isCharged = parts ? parts.some((part) => part.isCharged) : typeof states !== "number";
  }

  /** Of each state. Those of a fused leg are not kept, since they are many. */
  get charges(): Int32Array {
    if (typeof this.states !== "number") return this.states;
    return this.parts && this.isCharged
      ? jointCharges(this.parts.map(({ charges }) => charges))
      : new Int32Array(this.dimension);
  }

  get sectors(): Sectors {
    this.#sectors ??= !this.isCharged
      ? new Map([[0, this.dimension]])
      : this.parts
        ? jointSectors(this.parts.map(({ sectors }) => sectors))
        : sectorsOf(this.charges);
    return this.#sectors;
  }

  /** The leg that this one can be joined to: it has the opposite charges. */
  get dual(): Leg {
    if (!this.isCharged) return this;
    this.#dual ??= this.parts
      ? fuse(...this.parts.map(({ dual }) => dual))
      : chargedLeg(this.charges.map(oppositeCharge));
    return this.#dual;
  }

  /** Whether it carries fermions. */
  get hasOddStates(): boolean {
    return this.isCharged && [...this.sectors.keys()].some(parityOfCharge);
  }

  /** How many states have this charge. */
  sizeOf(charge: Charge): number {
    return this.sectors.get(charge) ?? 0;
  }
}

const simpleLegs = new Map<number | string, Leg>();

function interned(key: number | string, states: number | Int32Array): Leg {
  let leg = simpleLegs.get(key);
  if (!leg) {
    leg = new Leg(states);
    simpleLegs.set(key, leg);
  }
  return leg;
}

/** A leg that has no parts and no charges. */
export const plainLeg = (dimension: number): Leg => interned(dimension, dimension);

/** A leg with these charges on its states, in any order. */
export function chargedLeg(given: ArrayLike<Charge>): Leg {
  const charges = Int32Array.from(given);
  if (!charges.some(Boolean)) return plainLeg(charges.length);
  let key = `${charges.length}`;
  for (let i = 0; i < charges.length; i++) if (charges[i] !== charges[i - 1]) key += ` ${i}:${charges[i]}`;
  return interned(key, charges);
}

/** A leg whose states come sector by sector. */
export function legOfSectors(sectors: Iterable<readonly [Charge, number]>): Leg {
  const list = [...sectors];
  const dimension = list.reduce((sum, [, size]) => sum + size, 0);
  if (list.every(([charge, size]) => charge === 0 || size === 0)) return plainLeg(dimension);
  const charges = new Int32Array(dimension);
  let end = 0;
  for (const [charge, size] of list) {
    charges.fill(charge, end, end + size);
    end += size;
  }
  return chargedLeg(charges);
}

/** Stands where a diagram has a leg but the tensor has nothing to carry, as at the edge of a lattice. */
export const UNIT_LEG: Leg = plainLeg(1);

/** A tree with one level for each part. */
interface Fusions {
  readonly next: Map<Leg, Fusions>;
  leg?: Leg;
}

const fusions: Fusions = { next: new Map() };

/** One leg for the joint states of several. It remembers them, so `regroup` can take it apart again. */
export function fuse(...parts: Leg[]): Leg {
  if (parts.length <= 1) return parts[0] ?? UNIT_LEG;
  let node = fusions;
  for (const part of parts) {
    if (!node.next.has(part)) node.next.set(part, { next: new Map() });
    node = node.next.get(part) as Fusions;
  }
  node.leg ??= new Leg(
    parts.reduce((product, { dimension }) => product * dimension, 1),
    parts,
  );
  return node.leg;
}

/** The parts of a leg that is known to be fused from `count` of them. */
export function partsOf(leg: Leg, count: number): readonly Leg[] {
  if (count === 1) return [leg];
  if (count === 0 && leg.dimension === 1 && leg.sizeOf(0) === 1) return [];
  if (leg.parts?.length === count) return leg.parts;
  throw new Error(`a leg of dimension ${leg.dimension} was not fused from ${count} parts`);
}

export const dimensionsOf = (legs: readonly Leg[]): number[] => legs.map(({ dimension }) => dimension);

export const dualsOf = (legs: readonly Leg[]): Leg[] => legs.map(({ dual }) => dual);

export const hasCharges = (legs: readonly Leg[]): boolean => legs.some(({ isCharged }) => isCharged);

/** Whether two legs have the same charges, whatever they were fused from. */
export function haveSameStates(a: Leg, b: Leg): boolean {
  if (a === b || a.dimension !== b.dimension) return a === b;
  if (!a.isCharged && !b.isCharged) return true;
  if (a.sectors.size !== b.sectors.size || (!a.parts && !b.parts)) return false;
  const others = b.charges;
  return a.charges.every((charge, i) => charge === others[i]);
}

/** Whether tensors on these legs store the same entries. Reversing all of a tensor's charges changes nothing. */
export const haveSameEntries = (a: readonly Leg[], b: readonly Leg[]): boolean =>
  a.length === b.length &&
  (a.every((leg, i) => leg === b[i]) ||
    a.every((leg, i) => leg === b[i].dual) ||
    a.every((leg, i) => haveSameStates(leg, b[i])) ||
    a.every((leg, i) => haveSameStates(leg, b[i].dual)));

/** Whether two legs have equally many states of each charge. */
export const haveSameSectors = (a: Leg, b: Leg): boolean =>
  a.dimension === b.dimension && [...a.sectors].every(([charge, size]) => b.sizeOf(charge) === size);

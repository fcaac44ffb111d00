/**
 * Charges, and the storage of arrays that conserve them. Such an array holds only the entries whose indices' charges add up to
 * zero, in row-major order. So it is the dense array with its forbidden entries left out, and fusing legs moves nothing.
 */

/**
 * A 32-bit integer, which adds with overflow. Its top bit is the parity of fermions, so that counts modulo 2. The bits below
 * hold whole numbers side by side; see tensor/charge.ts.
 */
export type Charge = number;

export const plusCharge = (a: Charge, b: Charge): Charge => (a + b) | 0;
export const oppositeCharge = (charge: Charge): Charge => -charge | 0;
/** 0 or 1. A negative number in the lower bits borrows from the top one, which the sum undoes. */
export const parityOfCharge = (charge: Charge): number => (charge + 2 ** 30) >>> 31;

/** How many states have each charge, in the order in which the charges first appear. */
export type Sectors = ReadonlyMap<Charge, number>;

export function sectorsOf(charges: Int32Array): Sectors {
  const sectors = new Map<Charge, number>();
  for (const charge of charges) sectors.set(charge, (sectors.get(charge) ?? 0) + 1);
  return sectors;
}

export const oppositeSectors = (sectors: Sectors): Sectors =>
  new Map([...sectors].map(([charge, size]) => [oppositeCharge(charge), size]));

/** Of several legs fused to one. */
export function jointSectors(legs: readonly Sectors[]): Sectors {
  let joint: Sectors = new Map([[0, 1]]);
  for (const leg of legs) {
    const next = new Map<Charge, number>();
    for (const [before, count] of joint) {
      for (const [own, size] of leg) {
        const charge = plusCharge(before, own);
        next.set(charge, (next.get(charge) ?? 0) + count * size);
      }
    }
    joint = next;
  }
  return joint;
}

/** The number of entries that an array on these legs stores. */
export function storedCount(legs: readonly Sectors[]): number {
  const rows = jointSectors(legs.slice(0, legs.length >> 1));
  const columns = jointSectors(legs.slice(legs.length >> 1));
  let count = 0;
  for (const [charge, size] of rows) count += size * (columns.get(oppositeCharge(charge)) ?? 0);
  return count;
}

/** The charge of each state of several legs fused to one. */
export function jointCharges(legs: readonly Int32Array[]): Int32Array {
  let joint = new Int32Array(1);
  for (const leg of legs) {
    const next = new Int32Array(joint.length * leg.length);
    for (let i = 0, k = 0; i < joint.length; i++)
      for (let j = 0; j < leg.length; j++) next[k++] = joint[i] + leg[j];
    joint = next;
  }
  return joint;
}

/** The numbers of the states that have each charge. */
export function statesByCharge(charges: Int32Array): Map<Charge, number[]> {
  const states = new Map<Charge, number[]>();
  for (let i = 0; i < charges.length; i++) {
    const own = states.get(charges[i]);
    if (own) own.push(i);
    else states.set(charges[i], [i]);
  }
  return states;
}

/** Where each stored entry stands in the dense array. */
export function densePositions(legs: readonly Int32Array[]): Float64Array {
  const rows = jointCharges(legs.slice(0, legs.length >> 1));
  const columns = jointCharges(legs.slice(legs.length >> 1));
  const states = statesByCharge(columns);
  const partners = Array.from(rows, (charge) => states.get(oppositeCharge(charge)) ?? []);
  const positions = new Float64Array(partners.reduce((sum, { length }) => sum + length, 0));
  for (let row = 0, k = 0; row < rows.length; row++)
    for (const column of partners[row]) positions[k++] = row * columns.length + column;
  return positions;
}

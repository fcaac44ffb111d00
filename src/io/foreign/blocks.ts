/** A block-sparse tensor as peps-torch and YASTN hold it, and the same with its zeros. */
import { InputError } from "../../errors.ts";
import { type Shape, sizeOf, type Tensor, tensor } from "../../tensor/tensor.ts";
import {
  chargeText,
  compareCharges,
  type FileCharge,
  type Group,
  isKnown,
  signedSum,
} from "./charge-group.ts";

export interface Block {
  /** Of each leg. */
  readonly charges: readonly FileCharge[];
  readonly values: Tensor;
}

/** Its legs are [physical, up, left, down, right]. */
export interface BlockTensor {
  readonly group: Group;
  /** The sign, 1 or −1, with which each leg's charge counts. */
  readonly signature: readonly number[];
  readonly blocks: readonly Block[];
  /** For each leg that was fused from others, a text that tells how. */
  readonly fusions?: readonly (string | undefined)[];
}

/** The states of a leg that have one charge. */
export interface Sector {
  readonly charge: FileCharge;
  readonly size: number;
}

/** Where the states of a leg's sectors stand in a dense tensor. */
export interface LegPlaces {
  readonly dimension: number;
  /** By the `chargeText` of each sector. */
  readonly places: ReadonlyMap<string, readonly number[]>;
}

/** The files list the charges of all five legs in one row. */
export function chargesOfLegs({ moduli: { length } }: Group, row: readonly number[]): FileCharge[] {
  if (row.length !== 5 * length)
    throw new InputError(`it lists ${row.length} charges, but five legs need ${5 * length}`);
  return [0, 1, 2, 3, 4].map((leg) => row.slice(leg * length, (leg + 1) * length));
}

/** Refuses blocks that the tensor's own signature and total charge forbid. */
export function checkBlocks({ group, signature, blocks }: BlockTensor, total: FileCharge): void {
  if (blocks.length === 0) throw new InputError("it has no blocks");
  const seen = new Set<string>();
  for (const { charges } of blocks) {
    const name = `[${charges.map(chargeText).join(", ")}]`;
    if (seen.has(name)) throw new InputError(`two of its blocks have the charges ${name}`);
    seen.add(name);
    const sum = signedSum(group, charges, signature);
    if (isKnown(group) && compareCharges(sum, signedSum(group, [total], [1])) !== 0)
      throw new InputError(
        `the charges ${name} of a block add up to ${chargeText(sum)} under its signature, but its total charge n is ${chargeText(total)}`,
      );
  }
}

/** One for each block, so they repeat. */
export const sectorsOf = ({ blocks }: BlockTensor, leg: number): Sector[] =>
  blocks.map(({ charges, values }) => ({ charge: charges[leg], size: values.shape[leg] }));

/** Each sector once, in the order of the charges. */
export function united(sectors: readonly Sector[]): Sector[] {
  const known = new Map<string, Sector>();
  for (const sector of sectors) {
    const name = chargeText(sector.charge);
    const { size } = known.get(name) ?? sector;
    if (size !== sector.size)
      throw new InputError(
        `the charge ${name} has dimension ${size} in one block, and ${sector.size} in another`,
      );
    known.set(name, sector);
  }
  return [...known.values()].sort((a, b) => compareCharges(a.charge, b.charge));
}

/** `next` gives the place of each state in turn. */
export function placedBy(sectors: readonly Sector[], next: (charge: FileCharge) => number): LegPlaces {
  const places = new Map(
    sectors.map(({ charge, size }) => [chargeText(charge), Array.from({ length: size }, () => next(charge))]),
  );
  return { dimension: 1 + [...places.values()].flat().reduce((a, b) => Math.max(a, b)), places };
}

export function oneAfterAnother(sectors: readonly Sector[]): LegPlaces {
  let count = 0;
  return placedBy(sectors, () => count++);
}

export const shapeOn = (legs: readonly LegPlaces[]): Shape => legs.map(({ dimension }) => dimension);

export function denseOn({ blocks }: BlockTensor, legs: readonly LegPlaces[]): Tensor {
  const shape = shapeOn(legs);
  const real = new Float64Array(sizeOf(shape));
  const imag = new Float64Array(sizeOf(shape));
  for (const { charges, values } of blocks) {
    const targets = legs.reduce(
      (starts, { dimension, places }, leg) => {
        const own = places.get(chargeText(charges[leg])) ?? [];
        return starts.flatMap((start) => own.map((place) => start * dimension + place));
      },
      [0],
    );
    const [re, im] = [values.realParts(), values.imagParts()];
    for (const [i, target] of targets.entries()) [real[target], imag[target]] = [re[i], im[i]];
  }
  return tensor(shape, real, blocks.some(({ values }) => values.isComplex) ? imag : undefined);
}

import { allocate, allocateZeros } from "../backend/allocate.ts";
import { awaitCallsOn, queueMark } from "../backend/background.ts";
import { type Device, deviceOf, onHost, type Storage } from "../backend/device.ts";
import { densePositions, storedCount } from "../backend/sectors.ts";
import { InputError } from "../errors.ts";
import { dimensionsOf, fuse, hasCharges, haveSameEntries, type Leg, plainLeg } from "./leg.ts";

export type Shape = readonly number[];

export function sizeOf(shape: Shape): number {
  let size = 1;
  for (let axis = 0; axis < shape.length; axis++) size *= shape[axis];
  return size;
}

export const sameShape = (a: Shape, b: Shape): boolean =>
  a.length === b.length && a.every((extent, axis) => extent === b[axis]);

export const formatShape = (shape: Shape): string => `[${shape.join(", ")}]`;

/** An immutable array of float64 or complex128 numbers. */
export class Tensor {
  #legs?: readonly Leg[];
  /** The mark of the kernel's queue when it was last waited for. */
  #awaited = 0;
  /** @internal Whether its legs have charges, so that it stores only the entries which those allow. */
  readonly isBlockSparse: boolean;

  /**
   * `storage` is row-major. A complex tensor holds all real parts and then all imaginary parts, so that
   * to a back end it is a real one with a further leg.
   * @internal
   */
  constructor(
    readonly shape: Shape,
    /** @internal The memory of its entries, which the kernel may still be writing. To read them, use `data` or `entries`. */
    readonly storage: Storage,
    readonly isComplex: boolean = false,
    legs?: readonly Leg[],
  ) {
    this.#legs = legs;
    this.isBlockSparse = legs !== undefined && hasCharges(legs);
    if (!this.isBlockSparse && storage.length !== sizeOf(shape) * (isComplex ? 2 : 1)) {
      throw new InputError(`${this.storedCount} entries do not fill the shape ${formatShape(shape)}`);
    }
  }

  /** @internal Its entries on the host, once no contraction in the background has to do with them. */
  get data(): Float64Array {
    const data = onHost(this.storage);
    if (this.#awaited !== queueMark()) {
      awaitCallsOn(data);
      this.#awaited = queueMark();
    }
    return data;
  }

  /** @internal The device that holds it, if any. */
  get device(): Device | undefined {
    return deviceOf(this.storage);
  }

  /** @internal As `data`, but they stay on their device. */
  get entries(): Storage {
    return this.device ? this.storage : this.data;
  }

  /** @internal One for each axis. */
  get legs(): readonly Leg[] {
    this.#legs ??= this.shape.map(plainLeg);
    return this.#legs;
  }

  /** @internal Other entries on the same legs. */
  withData(data: Storage, isComplex: boolean = this.isComplex): Tensor {
    return new Tensor(this.shape, data, isComplex, this.#legs);
  }

  /** The number of entries. */
  get size(): number {
    return this.isBlockSparse ? sizeOf(this.shape) : this.storedCount;
  }

  /** @internal The number of entries that the charges allow. */
  get storedCount(): number {
    return this.isComplex ? this.storage.length / 2 : this.storage.length;
  }

  /** A copy of the real parts, row-major. */
  realParts(): Float64Array {
    return dense(this).data.slice(0, this.size);
  }

  /** A copy of the imaginary parts, row-major; zeros for a real tensor. */
  imagParts(): Float64Array {
    return this.isComplex ? dense(this).data.slice(this.size) : new Float64Array(this.size);
  }

  /** The real part of the only entry. */
  item(): number {
    if (this.size !== 1)
      throw new InputError(`a tensor of shape ${formatShape(this.shape)} is not one number`);
    return this.data[0] ?? 0;
  }
}

const positionsOn = (legs: readonly Leg[]): Float64Array =>
  densePositions(legs.map(({ charges }) => charges));

/** A leg without its charges, but with its parts. */
const neutral = (leg: Leg): Leg => (leg.parts ? fuse(...leg.parts.map(neutral)) : plainLeg(leg.dimension));

/** The same tensor with all its entries stored. */
export function dense(t: Tensor): Tensor {
  if (!t.isBlockSparse) return t;
  const whole = zerosOn(t.legs.map(neutral), t.isComplex);
  const positions = positionsOn(t.legs);
  for (let start = 0, k = 0; start < whole.data.length; start += whole.size)
    for (let i = 0; i < positions.length; i++) whole.data[start + positions[i]] = t.data[k++];
  return whole;
}

/** The entries of a dense tensor that these legs allow. */
export function allowedPart(whole: Tensor, legs: readonly Leg[]): Tensor {
  if (sizeOf(dimensionsOf(legs)) !== whole.size)
    throw new Error(`the shape ${formatShape(whole.shape)} does not fill the legs`);
  const positions = positionsOn(legs);
  const data = allocate(positions.length * (whole.isComplex ? 2 : 1));
  for (let start = 0, k = 0; start < whole.data.length; start += whole.size)
    for (let i = 0; i < positions.length; i++) data[k++] = whole.data[start + positions[i]];
  return tensorOn(legs, data, whole.isComplex);
}

export const tensorOn = (legs: readonly Leg[], data: Storage, isComplex = false): Tensor =>
  new Tensor(dimensionsOf(legs), data, isComplex, legs);

/** How many entries a tensor on these legs stores. */
export const countOn = (legs: readonly Leg[]): number =>
  hasCharges(legs) ? storedCount(legs.map(({ sectors }) => sectors)) : sizeOf(dimensionsOf(legs));

export const zerosOn = (legs: readonly Leg[], isComplex = false): Tensor =>
  tensorOn(legs, allocateZeros(countOn(legs) * (isComplex ? 2 : 1)), isComplex);

/** Whether two tensors store the same entries, so that they can be added. */
export const areCompatible = (a: Tensor, b: Tensor): boolean =>
  a.isBlockSparse || b.isBlockSparse ? haveSameEntries(a.legs, b.legs) : sameShape(a.shape, b.shape);

export function checkShape(shape: Shape): Shape {
  if (shape.every((extent) => Number.isInteger(extent) && extent > 0)) return [...shape];
  throw new InputError(`the shape ${formatShape(shape)} must hold positive whole numbers`);
}

/** A tensor from its entries in row-major order; complex if `imag` is given. */
export function tensor(shape: Shape, real: ArrayLike<number>, imag?: ArrayLike<number>): Tensor {
  if (imag && imag.length !== real.length) {
    throw new InputError(`there are ${real.length} real parts but ${imag.length} imaginary parts`);
  }
  const data = allocate(real.length + (imag?.length ?? 0));
  data.set(real);
  if (imag) data.set(imag, real.length);
  return new Tensor(checkShape(shape), data, imag !== undefined);
}

export const scalar = (real: number, imag?: number): Tensor =>
  tensor([], [real], imag === undefined ? undefined : [imag]);

export const zeros = (shape: Shape, isComplex = false): Tensor =>
  new Tensor(checkShape(shape), allocateZeros(sizeOf(shape) * (isComplex ? 2 : 1)), isComplex);

export const zerosLike = (t: Tensor, isComplex: boolean = t.isComplex): Tensor =>
  t.withData(allocateZeros(t.storedCount * (isComplex ? 2 : 1)), isComplex);

/** The same entries as a new object, which no tape has met. */
export const alias = (t: Tensor): Tensor => t.withData(t.storage);

/** With memory of its own, as a message to another thread needs. */
export const compacted = (t: Tensor): Tensor => t.withData(t.data.slice());

/** A tensor again, from the plain record that such a message makes of it. */
export const revived = ({ shape, storage, isComplex }: Tensor): Tensor =>
  new Tensor(shape, storage, isComplex);

/** A real matrix on these legs. `entry` is asked only for what their charges allow. */
export function matrixOn(rows: Leg, columns: Leg, entry: (row: number, column: number) => number): Tensor {
  const result = zerosOn([rows, columns]);
  if (result.isBlockSparse) {
    const positions = positionsOn(result.legs);
    for (let k = 0; k < positions.length; k++)
      result.data[k] = entry(Math.floor(positions[k] / columns.dimension), positions[k] % columns.dimension);
    return result;
  }
  for (let i = 0, k = 0; i < rows.dimension; i++) {
    for (let j = 0; j < columns.dimension; j++) result.data[k++] = entry(i, j);
  }
  return result;
}

export const matrixOf = (
  rows: number,
  columns: number,
  entry: (row: number, column: number) => number,
): Tensor => matrixOn(plainLeg(rows), plainLeg(columns), entry);

/** Its columns are on `leg`, so it scales that leg of a tensor and leaves it in place. */
export function diagonalMatrix(values: ArrayLike<number>, leg: Leg = plainLeg(values.length)): Tensor {
  if (leg.isCharged) return matrixOn(leg.dual, leg, (i, j) => (i === j ? values[i] : 0));
  const result = zerosOn([leg, leg]);
  for (let i = 0; i < values.length; i++) result.data[i * (values.length + 1)] = values[i];
  return result;
}

export const identityOn = (leg: Leg): Tensor => diagonalMatrix(allocate(leg.dimension).fill(1), leg);

export const identity = (size: number): Tensor => identityOn(plainLeg(size));

export function isFiniteTensor({ data }: Tensor): boolean {
  let poison = 0;
  for (let i = 0; i < data.length; i++) poison += 0 * data[i];
  return poison === 0;
}

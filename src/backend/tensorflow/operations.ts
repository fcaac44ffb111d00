/** TensorFlow's operations on tensors of doubles, through the binding. All that crosses it is counted here. */
import { DEVICE_FULL } from "../../errors.ts";
import type { Traffic } from "../device.ts";
import type { Attribute, Binding, Handle } from "./binding.ts";

/** The binding does not name these types. Doubles cross it as the bits of 64-bit integers. */
export const TF_DOUBLE = 2;
export const TF_COMPLEX128 = 18;

/** A list of numbers is an argument such as a shape, which TensorFlow takes as a tensor of 32-bit integers. */
type Input = Handle | number | readonly number[] | readonly (readonly number[])[];

/** An operation's attributes. A number stands for a type, and `N` for how many inputs a list has. */
type Attributes = Readonly<Record<string, number | string | boolean>>;

const isHandle = (input: Input): input is Handle => typeof input === "object" && "id" in input;

const shapeOf = (input: unknown): number[] =>
  Array.isArray(input) ? [input.length, ...shapeOf(input[0])] : [];

export class Operations {
  readonly traffic: Traffic = { bytes: 0, operations: 0, seconds: 0 };
  /** The tensors of the present `tidy`. */
  private readonly live = new Set<number>();

  constructor(private readonly tf: Binding) {}

  /** Runs `action`, and frees every tensor that it has made but does not return, also after a failure. Calls do not nest. */
  tidy<Kept extends readonly Handle[]>(action: () => Kept): Kept {
    try {
      const kept = action();
      for (const { id } of kept) this.live.delete(id);
      return kept;
    } finally {
      for (const id of this.live) this.free({ id });
    }
  }

  free({ id }: Pick<Handle, "id">): void {
    this.live.delete(id);
    this.waitingFor(() => this.tf.deleteTensor(id));
  }

  /** Frees a tensor that the present `tidy` has made, before that ends. */
  release(handle: Handle): void {
    if (this.live.has(handle.id)) this.free(handle);
  }

  upload({ buffer, byteOffset, length }: Float64Array, shape: readonly number[] = [length]): Handle {
    const { TF_INT64 } = this.tf;
    const bits = this.create(shape, TF_INT64, new Int32Array(buffer, byteOffset, 2 * length));
    const doubles = this.run("Bitcast", [bits], { T: TF_INT64, type: TF_DOUBLE });
    this.release(bits);
    return doubles;
  }

  download(handle: Handle): Float64Array {
    const bits = this.run("Bitcast", [handle], { T: TF_DOUBLE, type: this.tf.TF_INT64 });
    const entries = new Float64Array(this.waitingFor(() => this.tf.tensorDataSync(bits.id)).buffer);
    this.traffic.bytes += entries.byteLength;
    return entries;
  }

  number(value: number): Handle {
    return this.upload(Float64Array.of(value), []);
  }

  /** It shares the memory of the tensor given, and may be that very tensor. */
  reshaped(handle: Handle, shape: readonly number[]): Handle {
    const isSame = handle.shape.length === shape.length && shape.every((size, i) => size === handle.shape[i]);
    return isSame ? handle : this.run("Reshape", [handle, shape], { T: TF_DOUBLE });
  }

  run(name: string, inputs: readonly Input[], attributes: Attributes = { T: TF_DOUBLE }): Handle {
    return this.runForSeveral(1, name, inputs, attributes)[0];
  }

  runForSeveral(count: number, name: string, inputs: readonly Input[], attributes: Attributes): Handle[] {
    const ids = inputs.map((input) => (isHandle(input) ? input : this.integers(input)).id);
    const list = Object.entries(attributes).map((entry) => this.attribute(...entry));
    const results = this.waitingFor(() => this.tf.executeOp(name, list, ids, count));
    this.traffic.operations++;
    for (const { id } of results) this.live.add(id);
    return results;
  }

  private attribute(name: string, value: Attributes[string]): Attribute {
    const { TF_ATTR_BOOL, TF_ATTR_INT, TF_ATTR_STRING, TF_ATTR_TYPE } = this.tf;
    if (typeof value === "number") return { name, value, type: name === "N" ? TF_ATTR_INT : TF_ATTR_TYPE };
    return { name, value, type: typeof value === "string" ? TF_ATTR_STRING : TF_ATTR_BOOL };
  }

  private integers(input: Exclude<Input, Handle>): Handle {
    const entries = [input].flat(2);
    if (entries.some((entry) => entry >= 2 ** 31)) throw new RangeError(`${DEVICE_FULL}, or out of indices`);
    return this.create(shapeOf(input), this.tf.TF_INT32, Int32Array.from(entries));
  }

  private create(shape: readonly number[], type: number, data: Int32Array): Handle {
    const id = this.waitingFor(() => this.tf.createTensor(shape, type, data));
    this.traffic.bytes += data.byteLength;
    this.live.add(id);
    return { id, shape };
  }

  private waitingFor<T>(call: () => T): T {
    const began = performance.now();
    try {
      return call();
    } catch (error) {
      // The driver knows a lack of memory by these words, and must not take it for a step that has failed.
      if (
        /OOM when allocating|RESOURCE_EXHAUSTED|out of memory|Dst tensor is not initialized/i.test(`${error}`)
      )
        throw new RangeError(DEVICE_FULL, { cause: error });
      throw error;
    } finally {
      this.traffic.seconds += (performance.now() - began) / 1000;
    }
  }
}

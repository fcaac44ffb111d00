/** TensorFlow as a device: its tensors hold the entries, and its operations do the arithmetic, in float64. */
import { freeWithScope, isInScope } from "../allocate.ts";
import { awaitAllCalls } from "../background.ts";
import {
  type AlongAxis,
  type Device,
  type DeviceArray,
  onHost,
  type Storage,
  type Traffic,
} from "../device.ts";
import { type Plan, perPlan } from "../plan.ts";
import type { Binding, Handle } from "./binding.ts";
import { Operations, TF_COMPLEX128, TF_DOUBLE } from "./operations.ts";
import { einsumProgram } from "./program.ts";

const programOf = perPlan(einsumProgram);

class TensorFlowArray implements DeviceArray {
  readonly length: number;
  /** The entries are in the one or in the other, until they are freed. */
  handle?: Handle;
  private entries?: Float64Array;

  constructor(
    handle: Handle,
    private readonly owner: Device,
    private readonly tf: Operations,
  ) {
    this.handle = handle;
    this.length = handle.shape.reduce((product, extent) => product * extent, 1);
  }

  get device(): Device | undefined {
    return this.handle && this.owner;
  }

  toHost(): Float64Array {
    const { handle, tf } = this;
    if (handle) {
      tf.tidy(() => {
        this.entries = tf.download(handle);
        return [];
      });
      this.free();
    }
    if (this.entries) return this.entries;
    throw new Error("a tensor on the device was used after its scope had ended");
  }

  free(): void {
    if (this.handle) this.tf.free(this.handle);
    this.handle = undefined;
  }
}

export class TensorFlowDevice implements Device {
  private readonly tf: Operations;

  constructor(binding: Binding) {
    this.tf = new Operations(binding);
  }

  get traffic(): Traffic {
    return this.tf.traffic;
  }

  /** Within `tidy`. An array on the host is uploaded for that call alone. */
  private operand(x: Storage, shape?: readonly number[]): Handle {
    if (x instanceof TensorFlowArray && x.handle) return shape ? this.tf.reshaped(x.handle, shape) : x.handle;
    // The native kernel may still be writing a block-sparse tensor.
    awaitAllCalls();
    return this.tf.upload(onHost(x), shape);
  }

  private flat(x: Storage): Handle {
    return this.operand(x, [x.length]);
  }

  /** Runs `action`, whose results must be new tensors, and hands those to the present scope. */
  private results(action: () => readonly Handle[]): Storage[] {
    const arrays = this.tf.tidy(action).map((handle) => new TensorFlowArray(handle, this, this.tf));
    if (isInScope()) {
      for (const array of arrays) freeWithScope(array);
      return arrays;
    }
    try {
      return arrays.map(onHost);
    } finally {
      for (const array of arrays) array.free();
    }
  }

  private result(action: () => Handle): Storage {
    return this.results(() => [action()])[0];
  }

  contract(plan: Plan, inputs: readonly Storage[]): Storage[] {
    const { tf } = this;
    const { ones, calls } = programOf(plan);
    return this.results(() => {
      const values: Handle[] = [];
      for (const [i, array] of plan.inputs.entries()) values[array] = this.operand(inputs[i]);
      for (const { value, size } of ones) values[value] = this.filled(size, 1);
      for (const { equation, operands, result, spent } of calls) {
        const shaped = operands.map(({ value, shape }) => tf.reshaped(values[value], shape));
        values[result] = tf.run("Einsum", shaped, { equation, N: shaped.length, T: TF_DOUBLE });
        // An intermediate's memory goes only with the last tensor that shares it.
        for (const [i, { value }] of operands.entries())
          if (shaped[i] !== values[value]) tf.release(shaped[i]);
        for (const value of spent) tf.release(values[value]);
      }
      return plan.outputs.map((array) => values[array]);
    });
  }

  resident(x: Storage): Storage {
    const isThere = x instanceof TensorFlowArray && x.handle;
    return isThere || !isInScope() ? x : this.result(() => this.operand(x));
  }

  /** No operation changes a tensor of TensorFlow's, so a copy shares its memory. */
  copy(x: Storage): Storage {
    return this.result(() => this.tf.run("Identity", [this.operand(x)]));
  }

  private scaled(factor: number, x: Handle): Handle {
    return this.tf.run("Mul", [x, this.tf.number(factor)]);
  }

  private sum(x: Storage, factor: number, y: Storage): Handle {
    const term = Math.abs(factor) === 1 ? this.flat(y) : this.scaled(factor, this.flat(y));
    return this.tf.run(factor === -1 ? "Sub" : "AddV2", [this.flat(x), term]);
  }

  private filled(length: number, value: number): Handle {
    return this.tf.run("Fill", [[length], this.tf.number(value)]);
  }

  times(factor: number, x: Storage): Storage {
    return this.result(() => this.scaled(factor, this.operand(x)));
  }

  plusScaled(x: Storage, factor: number, y: Storage): Storage {
    return this.result(() => this.sum(x, factor, y));
  }

  accumulate(target: DeviceArray, factor: number, x: Storage): void {
    const [sum] = this.tf.tidy(() => [this.sum(target, factor, x)]);
    target.free();
    (target as TensorFlowArray).handle = sum;
  }

  multiply(x: Storage, y: Storage): Storage {
    return this.result(() => this.tf.run("Mul", [this.flat(x), this.flat(y)]));
  }

  dot(x: Storage, y: Storage): number {
    const operands = (): Handle[] => [this.operand(x, [1, x.length]), this.operand(y, [y.length, 1])];
    return onHost(this.result(() => this.tf.run("MatMul", operands())))[0];
  }

  zeros(length: number): Storage {
    return this.result(() => this.filled(length, 0));
  }

  slice(x: Storage, [before, extent, after]: AlongAxis, start: number, end: number): Storage {
    const size = [before, (end - start) * after];
    return this.result(() =>
      this.tf.run("Slice", [this.operand(x, [before, extent * after]), [0, start * after], size]),
    );
  }

  pad(x: Storage, [before, extent, after]: AlongAxis, front: number, back: number): Storage {
    const margins = [
      [0, 0],
      [front * after, back * after],
    ];
    return this.result(() => this.tf.run("Pad", [this.operand(x, [before, extent * after]), margins]));
  }

  private joined(matrices: readonly Handle[]): Handle {
    return this.tf.run("ConcatV2", [...matrices, 1], { N: matrices.length, T: TF_DOUBLE });
  }

  concatenate(parts: readonly Storage[], rows: number): Storage {
    if (parts.length === 1) return this.copy(parts[0]);
    return this.result(() =>
      this.joined(parts.map((part) => this.operand(part, [rows, part.length / rows]))),
    );
  }

  qr(x: Storage, rows: number, columns: number, isComplex: boolean): { q: Storage; r: Storage } {
    const { tf } = this;
    const factors = (matrix: Handle, T: number): Handle[] =>
      tf.runForSeveral(2, "Qr", [matrix], { T, full_matrices: false });
    // TensorFlow keeps the two parts of a complex number together.
    const complexFactors = (): Handle[] => {
      const both = this.operand(x, [2 * rows, columns]);
      const parts = [0, rows].map((start) => tf.run("Slice", [both, [start, 0], [rows, columns]]));
      return factors(tf.run("Complex", parts, { T: TF_DOUBLE, Tout: TF_COMPLEX128 }), TF_COMPLEX128).map(
        (factor) =>
          this.joined(
            ["Real", "Imag"]
              .map((part) => tf.run(part, [factor], { T: TF_COMPLEX128, Tout: TF_DOUBLE }))
              .map((part) => tf.reshaped(part, [1, -1])),
          ),
      );
    };
    const [q, r] = this.results(() =>
      isComplex ? complexFactors() : factors(this.operand(x, [rows, columns]), TF_DOUBLE),
    );
    return { q, r };
  }
}

/** Loads TensorFlow's own binding, since the public API of TensorFlow.js has no float64. */
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { InputError, messageOf } from "../../errors.ts";
import { packagePath } from "../../package.ts";
import { type DeviceChoice, withOnlyVisible } from "./gpu.ts";

const PACKAGE = "@tensorflow/tfjs-node-gpu";
const BUILD = "Where tapeps is installed, run: npm run build:tensorflow";

export interface Attribute {
  readonly name: string;
  readonly type: number;
  readonly value: number | string | boolean;
}

/** A tensor of TensorFlow's. */
export interface Handle {
  readonly id: number;
  readonly shape: readonly number[];
}

export interface Binding {
  readonly TF_ATTR_BOOL: number;
  readonly TF_ATTR_INT: number;
  readonly TF_ATTR_STRING: number;
  readonly TF_ATTR_TYPE: number;
  readonly TF_INT32: number;
  readonly TF_INT64: number;
  readonly TF_Version: string;
  createTensor(shape: readonly number[], type: number, data: Int32Array): number;
  executeOp(
    name: string,
    attributes: readonly Attribute[],
    inputs: readonly number[],
    outputs: number,
  ): Handle[];
  tensorDataSync(id: number): ArrayBufferView;
  deleteTensor(id: number): void;
  getNumOfTensors(): number;
  isUsingGpuDevice(): boolean;
}

export interface TensorFlow {
  readonly binding: Binding;
  /** The file that the package is loaded by. */
  readonly entry: string;
  readonly threads: number;
  readonly device: DeviceChoice;
}

const requireHere = createRequire(import.meta.url);

const buildFolder = (): string => resolve(process.env.TAPEPS_TENSORFLOW || packagePath(".tensorflow"));

/** The copy that `npm run build:tensorflow` has made, or else the one that npm has installed. */
function packageEntry(): string | undefined {
  const folder = buildFolder();
  // The stamp is written last, so a build that has failed does not count.
  const built = existsSync(join(folder, "stamp")) && join(folder, "node_modules", PACKAGE);
  try {
    return requireHere.resolve(built || PACKAGE);
  } catch {
    return undefined;
  }
}

export const isTensorFlowInstalled = (): boolean => packageEntry() !== undefined;

let loaded: TensorFlow | undefined;

/** TensorFlow starts once in a process, and keeps the threads and the device that it started with. */
export function loadTensorFlow(threads: number, asked?: DeviceChoice): TensorFlow {
  if (loaded && asked !== undefined && asked !== loaded.device)
    throw new InputError(
      `TensorFlow has started on the device ${loaded.device}, so the device ${asked} needs another process`,
    );
  if (loaded) return loaded;
  const refusal = (reason: string): InputError =>
    new InputError(`the tensorflow back end needs ${PACKAGE}, which ${reason}. ${BUILD}`);
  const entry = packageEntry();
  if (!entry)
    throw refusal(`is not installed in ${buildFolder()}; TAPEPS_TENSORFLOW may name another folder`);
  process.env.TF_NUM_INTRAOP_THREADS = String(threads);
  process.env.TF_CPP_MIN_LOG_LEVEL ??= "3";
  // oneDNN has no float64 products, and announces itself at every log level.
  process.env.TF_ENABLE_ONEDNN_OPTS ??= "0";
  // By default TensorFlow takes all of a shared GPU's memory.
  process.env.TF_FORCE_GPU_ALLOW_GROWTH ??= "true";
  const device = asked ?? 0;
  const binding = withOnlyVisible(device, () => {
    try {
      return (requireHere(entry) as { backend(): { binding: Binding } }).backend().binding;
    } catch (error) {
      throw refusal(`does not load (${messageOf(error).split("\n")[0].trim()})`);
    }
  });
  loaded = { binding, entry, threads, device };
  return loaded;
}

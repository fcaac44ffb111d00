import { InputError, quote, unknownName } from "../errors.ts";
import { availableCores } from "../limits.ts";
import type { Device } from "./device.ts";
import type { Factorizer } from "./matrix.ts";
import { findLapack } from "./native/find-lapack.ts";
import { kernelRemedy, loadKernel } from "./native/load-kernel.ts";
import { nativeContractor } from "./native/native.ts";
import type { Contractor } from "./plan.ts";
import { portableContractor } from "./portable/contract.ts";
import { portableFactorizer } from "./portable/factorize.ts";
import { loadTensorFlow } from "./tensorflow/binding.ts";
import { TensorFlowDevice } from "./tensorflow/device.ts";
import type { DeviceChoice } from "./tensorflow/gpu.ts";
import { BLOCKS_ON_HOST, gpuWarnings } from "./tensorflow/warnings.ts";
import { throughDense } from "./through-dense.ts";

export const BACKENDS = ["native", "portable", "tensorflow"] as const;
export const MAX_THREADS = 256;
/** More threads than this rarely pay at the usual sizes, and take a shared node from others. */
export const DEFAULT_THREAD_LIMIT = 8;

export interface BackendOptions {
  /** By default the native kernel if it can be had, and the portable code if not. */
  readonly backend?: (typeof BACKENDS)[number];
  readonly threads?: number;
  /** For the tensorflow back end: the number of a GPU, from 0, or "cpu". */
  readonly device?: DeviceChoice;
}

export interface BackendInfo {
  readonly backend: (typeof BACKENDS)[number];
  /** The kernel's vector instructions; null on the other back ends. */
  readonly instructions: string | null;
  /** Whether a GPU contracts; only the tensorflow back end has this. */
  readonly gpu?: boolean;
  /** The library that factorises; null for the portable code. */
  readonly lapack: string | null;
  readonly threads: number;
  /** What to install for full speed; empty when nothing is missing. */
  readonly hints: readonly string[];
  /** Only from `useBackend`, and only if TensorFlow has no GPU: why not. */
  readonly warnings?: readonly string[];
}

/** What contracts, and what there is to say about it. */
interface Engine {
  /** It works on the host. Beside a device, it gets only the block-sparse plans. */
  readonly contractor: Contractor;
  readonly device?: Device;
  readonly warnings?: () => readonly string[];
  readonly info: Omit<BackendInfo, "lapack">;
}

interface Backend extends Omit<Engine, "info"> {
  readonly factorizer: Factorizer;
  readonly info: BackendInfo;
}

const PORTABLE: Engine = {
  contractor: throughDense(portableContractor),
  info: { backend: "portable", instructions: null, threads: 1, hints: [] },
};

function defaultThreads(): number {
  const text = process.env.TAPEPS_THREADS;
  if (!text) return Math.min(availableCores(), DEFAULT_THREAD_LIMIT);
  if (!/^[1-9]\d*$/.test(text))
    throw new InputError(`TAPEPS_THREADS must be a positive whole number, not ${quote(text)}`);
  return Number(text);
}

/** Whether a block-sparse plan has run beside the device. */
let hasMetBlocks = false;

function tensorFlowEngine(threads: number, device?: DeviceChoice): Engine {
  const tensorFlow = loadTensorFlow(threads, device);
  const { binding, threads: started } = tensorFlow;
  const { contractor } = engineFor({ threads });
  return {
    contractor(plan, inputs) {
      hasMetBlocks = true;
      return contractor(plan, inputs);
    },
    device: new TensorFlowDevice(binding),
    warnings: () => [...gpuWarnings(tensorFlow), ...(hasMetBlocks ? [BLOCKS_ON_HOST] : [])],
    info: { ...PORTABLE.info, backend: "tensorflow", gpu: binding.isUsingGpuDevice(), threads: started },
  };
}

function engineFor({ backend, threads = defaultThreads(), device }: BackendOptions): Engine {
  if (backend !== undefined && !BACKENDS.includes(backend)) throw unknownName("back end", backend, BACKENDS);
  if (!Number.isInteger(threads) || threads < 1 || threads > MAX_THREADS) {
    throw new InputError(`threads must be a whole number from 1 to ${MAX_THREADS}, not ${threads}`);
  }
  if (device !== undefined && backend !== "tensorflow")
    throw new InputError("--device goes with --backend tensorflow");
  if (device !== undefined && device !== "cpu" && !(Number.isInteger(device) && device >= 0))
    throw new InputError(`the device must be the number of a GPU or "cpu", not ${device}`);
  if (backend === "portable") return PORTABLE;
  if (backend === "tensorflow") return tensorFlowEngine(threads, device);

  const kernel = loadKernel();
  if (typeof kernel === "string") {
    const remedy = kernelRemedy();
    if (backend === "native")
      throw new InputError(`the native kernel is not available: ${kernel}. ${remedy}`);
    return {
      ...PORTABLE,
      info: {
        ...PORTABLE.info,
        hints: [`Contractions are slow without the native kernel: ${kernel}. ${remedy}`],
      },
    };
  }
  const instructions = process.env.TAPEPS_INSTRUCTIONS || kernel.instructionSets[0].name;
  return {
    contractor: nativeContractor(kernel, instructions, threads),
    info: { ...PORTABLE.info, backend: "native", instructions, threads },
  };
}

const NO_LAPACK =
  "No LAPACK is in use, so factorisations are slow. Install OpenBLAS or SciPy, or set TAPEPS_LAPACK.";

/** LAPACK is loaded when it is first needed. That takes a good part of a small run, and a thread that only plans never needs it. */
function create(options: BackendOptions): Backend {
  const { info, ...engine } = engineFor(options);
  hasMetBlocks = false;
  let rest: Pick<Backend, "factorizer" | "info"> | undefined;
  const withLapack = (): Pick<Backend, "factorizer" | "info"> => {
    const isWanted = options.backend !== "portable";
    const lapack = isWanted ? findLapack() : undefined;
    const { backend, instructions, ...more } = info;
    const hints = isWanted && !lapack ? [NO_LAPACK, ...info.hints] : info.hints;
    return {
      factorizer: lapack?.factorizer ?? portableFactorizer,
      info: { backend, instructions, lapack: lapack?.path ?? null, ...more, hints },
    };
  };
  return {
    ...engine,
    get factorizer() {
      rest ??= withLapack();
      return rest.factorizer;
    },
    get info() {
      rest ??= withLapack();
      return rest.info;
    },
  };
}

let current: Backend | undefined;
/** What `useBackend` has chosen, and what the present back end was made with. */
let chosen: BackendOptions = {};
let inUse: BackendOptions = {};

export function activeBackend(): Backend {
  current ??= create({});
  return current;
}

/** For another thread, which has a back end of its own. */
export const backendInUse = (): BackendOptions => inUse;

/** Applies the options of one command. Those that it leaves out are as `useBackend` has chosen them. */
export function useBackendForCall({
  backend = chosen.backend,
  threads = chosen.threads,
  device = backend === chosen.backend ? chosen.device : undefined,
}: BackendOptions): void {
  current = create({ backend, threads, device });
  inUse = { backend, threads, device };
}

/** Chooses the back end for all that follows. */
export function useBackend(options: BackendOptions = {}): BackendInfo {
  const backend = create(options);
  const { info } = backend;
  current = backend;
  chosen = { backend: options.backend, threads: options.threads, device: options.device };
  inUse = chosen;
  const warnings = backendWarnings();
  return warnings.length > 0 ? { ...info, warnings } : info;
}

export const backendInfo = (): BackendInfo => activeBackend().info;

/** Where the back end does less than the user may expect. */
export const backendWarnings = (): readonly string[] => current?.warnings?.() ?? [];

/** A job's own thread has a back end of its own, and tells the driver's of its block-sparse plans. */
export const metBlocks = (): boolean => hasMetBlocks;

export function noteBlocks(): void {
  hasMetBlocks = true;
}

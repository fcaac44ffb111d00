import { InputError, quote, unknownName } from "../errors.ts";
import { availableCores } from "../limits.ts";
import type { Factorizer } from "./matrix.ts";
import { findLapack } from "./native/find-lapack.ts";
import { kernelRemedy, loadKernel } from "./native/load-kernel.ts";
import { nativeContractor } from "./native/native.ts";
import type { Contractor } from "./plan.ts";
import { portableContractor } from "./portable/contract.ts";
import { portableFactorizer } from "./portable/factorize.ts";
import { loadTensorFlow } from "./tensorflow/binding.ts";
import { tensorFlowContractor } from "./tensorflow/tensorflow.ts";
import { throughDense } from "./through-dense.ts";

export const BACKENDS = ["native", "portable", "tensorflow"] as const;
export const MAX_THREADS = 256;
/** More threads than this rarely pay at the usual sizes, and take a shared node from others. */
export const DEFAULT_THREAD_LIMIT = 8;

export interface BackendOptions {
  /** By default the native kernel if it can be had, and the portable code if not. */
  readonly backend?: (typeof BACKENDS)[number];
  readonly threads?: number;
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
}

/** What contracts, and what there is to say about it. */
interface Engine {
  readonly contractor: Contractor;
  readonly info: Omit<BackendInfo, "lapack">;
}

interface Backend {
  readonly contractor: Contractor;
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

function engineFor({ backend, threads = defaultThreads() }: BackendOptions): Engine {
  if (backend !== undefined && !BACKENDS.includes(backend)) throw unknownName("back end", backend, BACKENDS);
  if (!Number.isInteger(threads) || threads < 1 || threads > MAX_THREADS) {
    throw new InputError(`threads must be a whole number from 1 to ${MAX_THREADS}, not ${threads}`);
  }
  if (backend === "portable") return PORTABLE;

  if (backend === "tensorflow") {
    const { binding, threads: started } = loadTensorFlow(threads);
    return {
      contractor: throughDense(tensorFlowContractor(binding)),
      info: { ...PORTABLE.info, backend, gpu: binding.isUsingGpuDevice(), threads: started },
    };
  }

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
  const { contractor, info } = engineFor(options);
  let rest: Omit<Backend, "contractor"> | undefined;
  const withLapack = (): Omit<Backend, "contractor"> => {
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
    contractor,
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
}: BackendOptions): void {
  current = create({ backend, threads });
  inUse = { backend, threads };
}

/** Chooses the back end for all that follows. */
export function useBackend(options: BackendOptions = {}): BackendInfo {
  const backend = create(options);
  const { info } = backend;
  current = backend;
  chosen = { backend: options.backend, threads: options.threads };
  inUse = chosen;
  return info;
}

export const backendInfo = (): BackendInfo => activeBackend().info;

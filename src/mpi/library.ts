/** The few functions of the cluster's own MPI library that tapeps calls. */

import { existsSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, join } from "node:path";
import { InputError, messageOf, NumericalError } from "../errors.ts";
import type { Launch } from "../launch.ts";

export interface MpiLibrary {
  readonly path: string;
  /** Once in a process. Returns whether its threads may then call MPI in turn. */
  start(): boolean;
  end(): void;
  place(): { rank: number; size: number };
  /** Begins to send, and returns a test of whether that is done. Until then `bytes` must stay as it is. */
  send(rank: number, bytes: Uint8Array): () => boolean;
  /** The next message from any rank, if there is one. */
  receive(): Buffer | undefined;
}

interface SharedLibrary {
  func(name: string, result: string, parameters: string[]): (...args: unknown[]) => number;
  symbol(name: string, type: string): unknown;
}

interface Koffi {
  load(path: string, options: { global: boolean }): SharedLibrary;
  address(pointer: unknown): bigint;
}

/** Intel's and Cray's libraries have the binary interface of MPICH. */
const FILES = {
  "Open MPI": ["libmpi.so.40", "libmpi.40.dylib"],
  MPICH: ["libmpi.so.12", "libmpich.so.12", "libmpi_cray.so", "libmpi.12.dylib"],
} as const;

const THREAD_SERIALIZED = 2;
const TAG = 0;

/** The two families differ in these constants: Open MPI has addresses where MPICH has numbers. */
function constantsOf(
  koffi: Koffi,
  library: SharedLibrary,
): Record<"world" | "byte", bigint> & { anySource: number } {
  try {
    const [world, byte] = ["ompi_mpi_comm_world", "ompi_mpi_byte"].map((name) =>
      koffi.address(library.symbol(name, "int")),
    );
    return { world, byte, anySource: -1 };
  } catch {
    library.func("MPIR_Err_create_code", "int", []);
    return { world: 0x44000000n, byte: 0x4c00010dn, anySource: -2 };
  }
}

export function openLibrary(path: string): MpiLibrary {
  const koffi = createRequire(import.meta.url)("koffi") as Koffi;
  // Open MPI's plug-ins look for its symbols in the whole process.
  const library = koffi.load(path, { global: true });
  const { world, byte, anySource } = constantsOf(koffi, library);
  const bound = (name: string, ...parameters: string[]): ((...args: unknown[]) => void) => {
    const call = library.func(name, "int", parameters);
    return (...args) => {
      const code = call(...args);
      if (code !== 0) throw new NumericalError(`${name} has failed with the code ${code}`);
    };
  };
  const [OUT, HANDLE] = ["void *", "uintptr_t"];
  const init = bound("MPI_Init_thread", OUT, OUT, "int", OUT);
  const finalize = bound("MPI_Finalize");
  const ownRank = bound("MPI_Comm_rank", HANDLE, OUT);
  const ownSize = bound("MPI_Comm_size", HANDLE, OUT);
  const send = bound("MPI_Isend", OUT, "int", HANDLE, "int", "int", HANDLE, OUT);
  const test = bound("MPI_Test", OUT, OUT, OUT);
  const probe = bound("MPI_Improbe", "int", "int", HANDLE, OUT, OUT, OUT);
  const count = bound("MPI_Get_count", OUT, HANDLE, OUT);
  const receive = bound("MPI_Mrecv", OUT, "int", HANDLE, OUT, OUT);

  const answer = new Int32Array(1);
  const answerOf = (ask: () => void): number => {
    ask();
    return answer[0];
  };
  // These are large enough for either family, and tapeps never looks inside.
  const status = Buffer.alloc(64);
  const message = Buffer.alloc(8);
  return {
    path,
    start: () => answerOf(() => init(null, null, THREAD_SERIALIZED, answer)) >= THREAD_SERIALIZED,
    end: () => finalize(),
    place: () => ({
      rank: answerOf(() => ownRank(world, answer)),
      size: answerOf(() => ownSize(world, answer)),
    }),
    send(rank, bytes) {
      const pending = { bytes, request: Buffer.alloc(8) };
      send(bytes, bytes.length, byte, rank, TAG, world, pending.request);
      return () => answerOf(() => test(pending.request, answer, status)) !== 0;
    },
    receive() {
      if (!answerOf(() => probe(anySource, TAG, world, answer, message, status))) return undefined;
      const bytes = Buffer.allocUnsafeSlow(answerOf(() => count(status, byte, answer)));
      receive(bytes, bytes.length, byte, message, status);
      return bytes;
    },
  };
}

/** A module or a conda environment has its library beside its `mpirun`. */
function foldersBesideLauncher(): string[] {
  const launcher = (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, "mpirun"))
    .find((path) => existsSync(path));
  return launcher
    ? ["../lib", "../lib64"].map((folder) => join(dirname(realpathSync(launcher)), folder))
    : [];
}

/**
 * To cache registered memory, these libraries rewrite the system's allocator as they load. Node's own threads are running by then, and
 * one start in thirty crashed. The messages here are too small to gain from that cache.
 */
const WITHOUT_MEMORY_HOOKS = { UCX_MEM_EVENTS: "no", OMPI_MCA_memory: "^patcher" };

export function findLibrary({ family }: Launch): MpiLibrary {
  for (const [name, value] of Object.entries(WITHOUT_MEMORY_HOOKS)) process.env[name] ??= value;
  const chosen = process.env.TAPEPS_MPI;
  const names = family ? FILES[family] : Object.values(FILES).flat();
  const beside = foldersBesideLauncher().flatMap((folder) => names.map((name) => join(folder, name)));
  for (const path of chosen ? [chosen] : [...beside, ...names]) {
    try {
      return openLibrary(path);
    } catch (error) {
      if (chosen) throw new InputError(`TAPEPS_MPI=${chosen} cannot be used: ${messageOf(error)}`);
    }
  }
  throw new InputError(
    `no library of ${family ?? "Open MPI or MPICH"} was found; load your cluster's MPI module, or name the library in TAPEPS_MPI`,
  );
}

import { vi } from "vitest";
import { useBackend } from "../../src/backend/backend.ts";
import { findLapack } from "../../src/backend/native/find-lapack.ts";
import { loadKernel } from "../../src/backend/native/load-kernel.ts";
import { isTensorFlowInstalled } from "../../src/backend/tensorflow/binding.ts";

export interface BackendChoice {
  readonly name: string;
  use(): void;
}

const kernel = loadKernel();

/** Those that this processor runs; none if the kernel is not compiled. */
export const INSTRUCTION_SETS: readonly string[] =
  typeof kernel === "string" ? [] : kernel.instructionSets.map(({ name }) => name);

export function useNative(instructions: string, threads: number): void {
  vi.stubEnv("TAPEPS_INSTRUCTIONS", instructions);
  useBackend({ backend: "native", threads });
}

const portable: BackendChoice = { name: "portable", use: () => void useBackend({ backend: "portable" }) };

export const useTensorFlow = (): void =>
  void useBackend({ backend: "tensorflow", threads: 1, device: "cpu" });

export const CONTRACTORS: readonly BackendChoice[] = [
  portable,
  ...INSTRUCTION_SETS.flatMap((set) =>
    [1, 2].map((threads) => ({ name: `${set}, threads: ${threads}`, use: () => useNative(set, threads) })),
  ),
  ...(isTensorFlowInstalled() ? [{ name: "tensorflow", use: useTensorFlow }] : []),
];

export const FACTORIZERS: readonly BackendChoice[] = [
  portable,
  ...(findLapack() ? [{ name: "LAPACK", use: () => void useBackend({ threads: 1 }) }] : []),
];

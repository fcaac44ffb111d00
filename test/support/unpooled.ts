import { vi } from "vitest";

// AddressSanitizer sees an overrun only if each array has memory of its own.
vi.mock("../../src/backend/allocate.ts", () => ({
  LARGE_LENGTH: 2 ** 18,
  allocate: (length: number) => new Float64Array(length).fill(Number.NaN),
  allocateZeros: (length: number) => new Float64Array(length),
  copyOf: (source: ArrayLike<number>) => Float64Array.from(source),
  inScratch: <T>(action: () => T, keep: (result: T) => T) => keep(action()),
  lasting: <T>(action: () => T) => action(),
  poisonReleasedScratch: () => {},
}));

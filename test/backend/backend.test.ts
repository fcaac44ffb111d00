import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { type BackendOptions, backendInfo, useBackend } from "../../src/backend/backend.ts";
import { InputError } from "../../src/errors.ts";
import { untapedEigh } from "../../src/tensor/factorize.ts";
import { tensor } from "../../src/tensor/tensor.ts";
import { INSTRUCTION_SETS } from "../support/backends.ts";
import { expectClose } from "../support/compare.ts";
import { scratchPath } from "../support/scratch.ts";

describe("useBackend", () => {
  it("uses nothing native when the portable code is chosen", () => {
    useBackend({ backend: "portable", threads: 2 });
    expect(backendInfo()).toEqual({
      backend: "portable",
      instructions: null,
      lapack: null,
      threads: 1,
      hints: [],
    });
  });

  it.each([0, -1, 1.5, 257, Number.NaN])("refuses %d threads", (threads) => {
    expect(() => useBackend({ threads })).toThrow(/threads must be a whole number from 1 to 256/);
  });

  it("names the nearest back end, and keeps the current one", () => {
    const before = useBackend({ backend: "portable" });
    expect(() => useBackend({ backend: "nativ" as BackendOptions["backend"] })).toThrow(
      /nearest is "native"/,
    );
    expect(backendInfo()).toBe(before);
  });
});

describe.runIf(INSTRUCTION_SETS.length > 0)("TAPEPS_INSTRUCTIONS", () => {
  it.each(["", ...INSTRUCTION_SETS])("obeys %j", (set) => {
    vi.stubEnv("TAPEPS_INSTRUCTIONS", set);
    const instructions = set || INSTRUCTION_SETS[0];
    expect(useBackend({ threads: 2 })).toMatchObject({ backend: "native", instructions, threads: 2 });
  });

  it("refuses an unknown set", () => {
    vi.stubEnv("TAPEPS_INSTRUCTIONS", "basline");
    expect(() => useBackend()).toThrow(/TAPEPS_INSTRUCTIONS: .*nearest is "baseline"/);
  });
});

describe("TAPEPS_LAPACK", () => {
  it("factorises with the portable code when it is none, and says what to install", () => {
    vi.stubEnv("TAPEPS_LAPACK", "none");
    const { lapack, hints } = useBackend();
    expect(lapack).toBeNull();
    expect(hints.join()).toMatch(/Install OpenBLAS/);
    expectClose(untapedEigh(tensor([2, 2], [2, 1, 1, 2])).values, tensor([2], [3, 1]));
  });

  it.each(["missing.so", "text.so"])("refuses the path of %s", (name) => {
    const folder = mkdtempSync(join(tmpdir(), "tapeps-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    writeFileSync(join(folder, "text.so"), "not a library");
    vi.stubEnv("TAPEPS_LAPACK", join(folder, name));
    expect(() => useBackend()).toThrow(InputError);
    expect(() => useBackend()).toThrow(`TAPEPS_LAPACK=${join(folder, name)} cannot be used`);
  });

  it.for(["dsyevd_", "dsyevd_64_"])(
    "refuses by name a library with wide integers and %s",
    (routine, { skip }) => {
      const library = scratchPath("wide.so");
      const input = `extern "C" { void ${routine}() { __builtin_trap(); } void ilaver_(long* a, long* b, long* c) { *a = *b = *c = 3; } }`;
      if (spawnSync("c++", ["-shared", "-fPIC", "-x", "c++", "-", "-o", library], { input }).status !== 0)
        return skip();
      vi.stubEnv("TAPEPS_LAPACK", library);
      expect(() => useBackend()).toThrow("it has 64-bit integers (ILP64)");
    },
  );

  it("loads the library that it names, and leaves the environment as it was", ({ skip }) => {
    const { lapack } = useBackend();
    if (lapack === null) return skip();
    vi.stubEnv("TAPEPS_LAPACK", lapack);
    vi.stubEnv("OPENBLAS_NUM_THREADS", "7");
    expect(useBackend().lapack).toBe(lapack);
    expect(process.env.OPENBLAS_NUM_THREADS).toBe("7");
  });
});

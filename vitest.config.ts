import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: [
      "test/support/setup.ts",
      ...(process.env.TAPEPS_SANITIZE ? ["test/support/unpooled.ts"] : []),
    ],
    testTimeout: 120_000,
    // The back end and the native libraries belong to a process, so each file needs its own.
    pool: "forks",
    unstubEnvs: true,
    // One file on each core, with one thread, since kernels that share cores wait for each other.
    maxWorkers: Math.min(availableParallelism(), 8),
    env: { TAPEPS_THREADS: "1" },
  },
});

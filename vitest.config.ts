import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

/** Whole runs, costly checks and the manual's examples. `npm run test:slow` runs these, and `npm test` all others. */
const SLOW = "test/**/*.slow.test.ts";

export default defineConfig(({ mode }) => ({
  test: {
    ...(mode === "slow" ? { include: [SLOW] } : { include: ["test/**/*.test.ts"], exclude: [SLOW] }),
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
    // Only `npm run test:tensorflow` names a build of TensorFlow. A user's own is left alone.
    env: { TAPEPS_THREADS: "1", TAPEPS_TENSORFLOW: process.env.TAPEPS_TENSORFLOW ?? ".tensorflow-none" },
  },
}));

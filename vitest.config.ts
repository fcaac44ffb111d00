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
  },
});

import fc from "fast-check";

// A fixed seed makes a failure repeat. Set TAPEPS_TEST_SEED to explore other cases.
fc.configureGlobal({ seed: Number(process.env.TAPEPS_TEST_SEED || 1) });

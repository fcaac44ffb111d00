#!/usr/bin/env node
// The scripts here are CommonJS, since starting Node's loader of ES modules takes a twentieth of a small run in each thread.
const { join } = require("node:path");
const { SHARE_ENV, Worker } = require("node:worker_threads");

// These commands run their job in a thread. Starting it now lets it load while this one does; others start it when they need it.
const args = process.argv.slice(2);
const hasJob = ["optimize", "evolve", "resume", "run", "spectrum", "project", "sweep-worker"].includes(
  args[0],
);
// Most ranks of MPI run no job, and MPI should start before any thread.
const isRank = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"].some((name) => process.env[name]);
const thread =
  hasJob && !isRank
    ? new Worker(join(__dirname, "job-thread.js"), { env: SHARE_ENV, execArgv: [] })
    : undefined;

// Node answers SIGUSR1 by opening a debugger's port. A listener that comes and goes leaves it an ordinary signal.
process.on("SIGUSR1", () => {}).removeAllListeners("SIGUSR1");

const { main } = require("./load.js").loadBundle("command").exports;
main(args, thread).then((status) => {
  process.exitCode = status;
});

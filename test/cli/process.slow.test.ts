/** What only a real process shows: signals, limits and pipes. */
import { type ChildProcessWithoutNullStreams, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { packagePath } from "../../src/package.ts";
import { json, type Outcome, refusal } from "../support/command.ts";
import { inScratchFolders } from "../support/files.ts";
import { HEISENBERG_D2 } from "../support/state-files.ts";

inScratchFolders();
// The program runs from dist/, which must not be stale.
beforeAll(() => void execFileSync(process.execPath, [packagePath("scripts/build.js")]), 120_000);

const SEARCH = "optimize heisenberg -D 2 --chi 8 --out a.arrow";
/** It cannot finish before a signal reaches it. */
const ENDLESS = `${SEARCH} --starts 100000`;

interface Started {
  readonly child: ChildProcessWithoutNullStreams;
  readonly outcome: Promise<Outcome>;
}

/** Runs a shell script in which `$TAPEPS` becomes the program, with the shell's process id. */
function start(script: string): Started {
  const env = { ...process.env, NODE: process.execPath, ROOT: packagePath("") };
  const child = spawn(
    "sh",
    ["-c", script.replace("$TAPEPS", 'exec "$NODE" $PRELOAD "$ROOT/bin/tapeps.js"')],
    { env },
  );
  onTestFinished(() => void child.kill("SIGKILL"));
  const written = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text: string) => {
      written[name] += text;
    });
  }
  return { child, outcome: once(child, "close").then(([status]) => ({ status, ...written })) };
}

async function iterating(script: string): Promise<Started> {
  const started = start(script);
  await once(started.child.stderr, "data");
  return started;
}

it.each([
  ["SIGINT", 130],
  ["SIGTERM", 143],
  ["SIGHUP", 129],
  ["SIGUSR1", 138],
] as const)("saves on %s, exits with %i, and can be resumed", async (signal, expected) => {
  const { child, outcome } = await iterating(`$TAPEPS ${ENDLESS} --json`);
  child.kill(signal);
  const { status, stdout, stderr } = await outcome;
  expect(status).toBe(expected);
  expect(stderr).toContain(`${signal}: saving and stopping.`);
  expect(stderr).toContain("tapeps resume a.arrow");
  const { stopReason, iterations } = JSON.parse(stdout);
  expect(stopReason).toBe("signal");
  expect(readdirSync(".")).toEqual(["a.arrow"]);
  expect(await json("info a.arrow")).toMatchObject({ iterations });
  const resumed = await json(`resume a.arrow --max-iterations ${iterations + 2}`);
  const unbroken = await json(`${ENDLESS} --force --max-iterations ${iterations + 2}`);
  expect(resumed.energy).toBeCloseTo(Number(unbroken.energy), 10);
});

it("refuses a second run on the same file until the first is killed", async () => {
  const { child, outcome } = await iterating(`$TAPEPS ${ENDLESS} --save-every 0`);
  for (const line of [SEARCH, `${SEARCH} --force`, "resume a.arrow"])
    expect(await refusal(line)).toContain(`in use by another run (process ${child.pid} `);
  child.kill("SIGKILL");
  await outcome;
  expect((await json("resume a.arrow --target-energy -0.66")).energy).toBeLessThanOrEqual(-0.66);
  expect(readdirSync(".")).toEqual(["a.arrow"]);
});

// The saves are those of the start, and of the first and the second iteration.
it.each([
  ["half written", 1],
  ["before the rename", 1],
  ["after the rename", 2],
])("leaves a whole checkpoint when killed in a save, %s", async (step, iterations) => {
  const preload = `export KILL_AT="${step}"; cp "$ROOT/test/support/kill-during-save.js" kill.mjs; PRELOAD=--import=./kill.mjs`;
  const { child, outcome } = start(`${preload}; $TAPEPS ${SEARCH} --starts 1 --save-every 0`);
  await outcome;
  expect(child.signalCode).toBe("SIGKILL");
  expect(await json("info a.arrow")).toMatchObject({ iterations });
  expect((await json("resume a.arrow")).energy).toBeCloseTo(HEISENBERG_D2, 6);
  expect(readdirSync(".")).toEqual(["a.arrow", "kill.mjs"]);
});

it("stops at the start, with the checkpoint intact, if a save would not fit", async () => {
  await json(`${SEARCH} --max-iterations 1`);
  const before = readFileSync("a.arrow");
  expect(await start("ulimit -f 1; $TAPEPS resume a.arrow --max-iterations 9").outcome).toEqual({
    status: 2,
    stdout: "",
    stderr: "tapeps: cannot write a.arrow: it would pass the limit on file size\n",
  });
  expect(readFileSync("a.arrow")).toEqual(before);
  expect(readdirSync(".")).toEqual(["a.arrow"]);
});

it("fails if its result cannot be written", async () => {
  const { status, stderr } = await start("ulimit -f 0; $TAPEPS models --json > models.json").outcome;
  expect(status).toBe(1);
  expect(stderr).toMatch(/^tapeps: cannot write the result .* limit on file size\n$/);
});

it("finishes its run when the reader has left", async () => {
  const { child, outcome } = start("$TAPEPS optimize transverse-ising -D 1 --out a.arrow");
  child.stdout.destroy();
  child.stderr.destroy();
  expect((await outcome).status).toBe(0);
  expect((await json("info a.arrow")).energy).toBeCloseTo(-3.125, 7);
});

/** Preloads test/support/break-thread.cjs into every thread. */
const breaking = (how: string): string =>
  `export BREAK=${how} NODE_OPTIONS="--require=$ROOT/test/support/break-thread.cjs"`;

it("ends at a second Ctrl-C, even while its job is stuck", async () => {
  const { child, outcome } = await iterating(`${breaking("hang-job")}; $TAPEPS ${ENDLESS}`);
  const presses = setInterval(() => child.kill("SIGINT"), 400);
  const { stderr } = await outcome;
  clearInterval(presses);
  expect(child.signalCode).toBe("SIGINT");
  expect(stderr).toContain("Press Ctrl-C again");
  expect(await json("info a.arrow")).toMatchObject({ iterations: 1 });
});

it.each([
  ["a sampling thread", "end-sampler", "a sampling thread died"],
  ["the job's thread", "end-job", "the thread that calculates ended"],
])("fails with its checkpoint intact when %s dies", async (_, how, cause) => {
  const line = "optimize heisenberg --size 2x2 --sample --samples 32 --chains 32 --threads 2 --out a.arrow";
  const { status, stderr } = await start(`${breaking(how)}; $TAPEPS ${line}`).outcome;
  expect(status).toBe(1);
  expect(stderr).toMatch(new RegExp(`^tapeps: ${cause}`, "m"));
  expect(readdirSync(".")).toEqual(["a.arrow"]);
  expect(await json("resume a.arrow --max-iterations 3")).toMatchObject({ iterations: 3 });
});

it.skipIf(process.platform !== "linux")(
  "says that the memory ran out, with its checkpoint intact",
  async () => {
    // The sweeps are small, and the measurement after them is far too large.
    const { status, stderr } = await start(
      "ulimit -d 400000; $TAPEPS evolve heisenberg -D 5 --chi 150 --max-iterations 2 --out a.arrow",
    ).outcome;
    expect(status).toBe(1);
    expect(stderr).toMatch(/\ntapeps: the memory ran out.*a\.arrow is intact.*lower --chi.*\n$/);
    expect(await json("info a.arrow")).toMatchObject({ iterations: 2 });
  },
);

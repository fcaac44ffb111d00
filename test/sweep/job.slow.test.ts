/** The job script and its task, with shell scripts in place of Slurm's commands. */
import { existsSync, writeFileSync } from "node:fs";
import { expect, it, vi } from "vitest";
import { readSweep, sweep } from "../../src/index.ts";
import { json, refusal, tapeps } from "../support/command.ts";
import { scratchPath } from "../support/scratch.ts";
import { holdAt, onlyCommands, start, statusesOf, tiny, until } from "./support.ts";

it("prints the scripts of a dry run, and calls and writes nothing", async () => {
  const out = scratchPath("sweep");
  const line = tiny(
    out,
    "-p h=1:3 --seed 1:3 --chain h --executor slurm --dry-run --time-limit 90m --jobs 5",
  );
  const calls = onlyCommands({ sbatch: "", squeue: "", scontrol: "" });
  const { stdout } = await tapeps([
    ...line,
    "--memory",
    "2G",
    "--partition",
    "long",
    "--sbatch=--account=a b",
  ]);
  expect(stdout).toMatch(/^#!\/usr\/bin\/env bash\n#SBATCH --array=0-2%5\n#SBATCH --time=90\n/);
  for (const part of ["--mem=2G", "--partition=long", '--account="a b"', "points=(0,3,6 1,4,7 2,5,8)"])
    expect(stdout).toContain(part);
  expect([calls(), existsSync(out)]).toEqual(["", false]);
});

it("splits the tasks by the cluster's MaxArraySize, which a dry run does not ask for", async () => {
  const line = tiny(scratchPath("sweep"), "--seed 1:3 --executor slurm");
  const calls = onlyCommands({
    sbatch: "echo 7",
    squeue: "",
    scontrol: "echo 'MaxArraySize            = 2'",
  });
  expect((await tapeps(line)).stderr).toMatch(/Submitted 2 tasks.*\nSubmitted 1 task /);
  const before = calls();
  expect((await json([...line, "--dry-run"])).scripts).toHaveLength(1);
  expect(calls()).toBe(before);
});

it.each([
  ["--backend tensorflow", true],
  ["--backend tensorflow --sbatch=--gres=gpu:1", false],
  ["--backend tensorflow --device cpu", false],
  ["--backend native", false],
])("says whether tasks with %s lack a GPU", async (flags, isLacking) => {
  onlyCommands({ sbatch: "echo 7", squeue: "", scontrol: "" });
  const { stderr } = await tapeps(tiny(scratchPath("sweep"), `--executor slurm ${flags}`));
  expect(stderr).toContain("Submitted 1 task");
  expect(stderr.includes("ask Slurm for no GPU")).toBe(isLacking);
});

it("passes on sbatch's complaint, and submits nothing while the queue cannot be seen", async () => {
  const line = tiny(scratchPath("sweep"), "--executor slurm");
  const failing = (message: string): string => `[ "$1" = --version ] || { echo "${message}" >&2; exit 1; }`;
  const calls = onlyCommands({
    sbatch: failing("invalid account"),
    squeue: failing("timed out"),
    scontrol: "",
  });
  expect(await refusal(line)).toContain("sbatch failed: invalid account");
  expect(await refusal(line)).toContain("squeue failed: timed out");
  expect(calls().match(/--parsable/g)).toHaveLength(1);
});

it.each(["--sbatch=--cluster=far", "--sbatch=--clusters=far", "--seed 1"])(
  "asks the cluster that it has submitted to, and submits nothing twice, with %s",
  async (flag) => {
    const out = scratchPath("sweep");
    if (!flag.includes("far")) vi.stubEnv("SBATCH_CLUSTERS", "far");
    // Only that cluster knows the job, whose name is in the question.
    const calls = onlyCommands({
      sbatch: 'echo "7;far"',
      squeue: `case "$*" in *--clusters=far*) echo "CLUSTER: far"; echo "\${6#--name=} 0 PENDING";; esac`,
      scontrol: "",
    });
    expect((await tapeps(tiny(out, `--executor slurm ${flag}`))).stderr).toContain(
      "Submitted 1 task as job 7.",
    );
    expect(calls()).toMatch(/^scontrol --clusters=far show config\nsbatch .* --clusters=far$/m);
    vi.stubEnv("SBATCH_CLUSTERS", undefined);
    expect((await tapeps(tiny(out, "--executor slurm"))).stderr).toContain("There is nothing to submit.");
  },
);

it("takes the reason for an old crash from the accounts", async () => {
  const out = scratchPath("sweep");
  const sacct = `name=\${6#--name=}; echo "$name|7_0|CANCELLED by 0"; echo "$name|7_1|OUT_OF_MEMORY"`;
  onlyCommands({ sbatch: "echo 7", squeue: "", scontrol: "", sacct });
  await tapeps(tiny(out, "--seed 1,2 --executor slurm"));
  expect((await tapeps(["collect", out])).stdout).toContain("its Slurm task ended as OUT_OF_MEMORY");
  expect(statusesOf(out)).toEqual(["pending", "failed"]);
});

/** A folder with one point, and the command line of its task. */
async function task(timeLimit: string): Promise<[out: string, args: string[]]> {
  const out = scratchPath("sweep");
  await sweep("transverse-ising", { out, chi: 4, starts: 1, maxIterations: 4, signal: AbortSignal.abort() });
  vi.stubEnv("SLURM_ARRAY_JOB_ID", "7");
  vi.stubEnv("SLURM_ARRAY_TASK_ID", "0");
  return [out, ["sweep-task", out, "0", "--threads=1", `--time-limit=${timeLimit}`]];
}

it("requeues at the early signal even from within an endless iteration, but only after progress", async () => {
  const [out, args] = await task("100s");
  const [calls, hold] = [onlyCommands({ scontrol: "" }), holdAt("h=3")];
  const first = start(args);
  await until(() => hold.count() === 1);
  first.child.kill("SIGUSR2");
  expect([await first.ended, calls(), statusesOf(out)]).toEqual([
    0,
    "scontrol requeue 7_0\n",
    ["unfinished"],
  ]);

  vi.stubEnv("FAULT_SAVE", "1");
  const second = start(args);
  await until(() => hold.count() === 2);
  second.child.kill("SIGUSR2");
  expect([await second.ended, calls()]).toEqual([0, "scontrol requeue 7_0\n"]);
  expect(readSweep(out).points).toMatchObject([
    { status: "failed", message: expect.stringContaining("--time-limit") },
  ]);
});

it("fails no point for a slow start, while Slurm's minute lasts", async () => {
  const [out, args] = await task("0");
  const calls = onlyCommands({ scontrol: "" });
  // A worker's thread that takes this long to load misses the grace of a call without time.
  const sleep = "Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1500)";
  const slow = scratchPath("slow.cjs");
  writeFileSync(slow, `if (!require("node:worker_threads").isMainThread) ${sleep};`);
  vi.stubEnv("NODE_OPTIONS", `--require=${slow}`);
  // The first task saves its start, which is progress enough.
  for (let count = 0; count < 2; count++) await start(args).ended;
  expect(calls()).toContain("scontrol requeue 7_0");
  expect(statusesOf(out)).not.toEqual(["failed"]);
});

it("says so where the cluster allows no requeueing", async () => {
  const [out, args] = await task("0");
  onlyCommands({ scontrol: "echo 'operation is disabled' >&2; exit 1" });
  await start(args).ended;
  expect(readSweep(out).points[0].message).toMatch(/could not requeue itself.*operation is disabled/);
});

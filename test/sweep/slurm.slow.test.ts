/** Against the one-node Slurm of scripts/test-slurm.sh, and never against any other. */
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { readSweep } from "../../src/index.ts";
import { packagePath } from "../../src/package.ts";
import { json, tapeps } from "../support/command.ts";
import { scratchPath } from "../support/scratch.ts";
import { csvOf, holdAt, killAt, statusesOf, tableOf, tiny, until } from "./support.ts";

const SLURM_CONF = packagePath(".slurm/slurm.conf");
const isUp =
  existsSync(packagePath(".slurm/ready")) &&
  spawnSync("scontrol", ["ping"], { env: { PATH: process.env.PATH, SLURM_CONF } }).status === 0;

const run = (command: string, ...args: string[]): string => execFileSync(command, args, { encoding: "utf8" });
const inQueue = (...flags: string[]): string[] =>
  run("squeue", "--noheader", "--array", "--format=%i", ...flags)
    .split("\n")
    .filter(Boolean);

const logsOf = (out: string): string =>
  readdirSync(join(out, "slurm"))
    .filter((file) => file.endsWith(".log"))
    .map((file) => readFileSync(join(out, "slurm", file), "utf8"))
    .join("");

describe.skipIf(!isUp)("under Slurm (start it with scripts/test-slurm.sh start)", () => {
  beforeEach(() => {
    // These could lead to another cluster.
    for (const name of Object.keys(process.env))
      if (/^(SLURM|SBATCH|SQUEUE|SCANCEL|SCONTROL)_/.test(name)) vi.stubEnv(name, undefined);
    vi.stubEnv("SLURM_CONF", SLURM_CONF);
  });
  afterEach(
    () => void spawnSync("scancel", ["--partition=test"], { env: { PATH: process.env.PATH, SLURM_CONF } }),
  );

  it("gives the local table, though tasks are cancelled and requeued midway", async () => {
    const [out, flags] = [scratchPath("sweep"), "-p h=3,2.5,2 --seed 1:4 --chain h --operator Sx"];
    const line = tiny(out, `${flags} --executor slurm --time-limit 100s`);
    const hold = holdAt("h=2.5");
    expect((await tapeps(line)).stderr).toMatch(/Submitted 3 tasks.*\nSubmitted 1 task /);
    await until(() => hold.count() === 4);
    const tasks = inQueue();
    expect((await tapeps(line)).stderr).toContain("There is nothing to submit.");
    expect(inQueue("--states=running").toSorted()).toEqual(tasks.toSorted());

    run("scancel", tasks[0]);
    run("scancel", "--batch", "--signal=USR2", tasks[1]);
    run("scontrol", "requeue", tasks[2]);
    // Those three are killed within an iteration, before any worker may go on.
    await until(() => logsOf(out).includes("The time is up") && inQueue("--states=completing").length === 0);
    hold.release();
    const { status } = await tapeps(["collect", out, "--wait"]);
    expect(logsOf(out)).toContain("Resuming h=2.5");
    expect(status).toBe(1);
    expect(statusesOf(out).filter((each) => each !== "finished")).toEqual(["pending", "unfinished"]);

    expect((await tapeps([...line, "--wait"])).stderr).toContain("Submitted 1 task ");
    expect(csvOf(out)).toBe(await tableOf(flags));
  });

  it("spreads the momenta of a spectrum, and gathers them", async () => {
    const [state, out] = [scratchPath("state.arrow"), scratchPath("spectrum.arrow")];
    await json(`optimize transverse-ising -p h=6 -D 1 --out ${state}`);
    const line = `spectrum ${state} --path G,X,M,G --points 6`;
    expect(await json(`${line} --executor slurm --out ${out}`)).toMatchObject({ stopReason: "queued" });
    const { points, stopReason } = await json(`collect ${out} --wait`);
    expect(stopReason).toBe("converged");
    expect(points).toEqual((await json(`${line} --out ${scratchPath("here.arrow")}`)).points);
  });

  it("keeps its own settings, whatever the user's defaults for sbatch", async () => {
    const out = scratchPath("sweep");
    const defaults = { TIMELIMIT: "500", NO_REQUEUE: "1", SIGNAL: "KILL@5", MEM_PER_CPU: "7", WAIT: "1" };
    for (const [name, value] of Object.entries(defaults)) vi.stubEnv(`SBATCH_${name}`, value);
    await tapeps(tiny(out, "--executor slurm --time-limit 10min --memory 900M --sbatch=--hold"));
    expect(run("scontrol", "show", "job", inQueue()[0])).toMatch(
      /Requeue=1.*TimeLimit=00:10:00.*MinMemoryNode=900M/s,
    );
  });

  it("sees the memory and the cores of its job", () => {
    const log = scratchPath("job.log");
    const command = `"${process.execPath}" "${packagePath("bin/tapeps.js")}"`;
    const script = `${command} info --json; ${command} optimize heisenberg -D 8 --time-limit 1 --out "${log}.arrow"`;
    spawnSync("sbatch", ["--wait", "--mem=400M", "--cpus-per-task=1", `--output=${log}`, `--wrap=${script}`]);
    expect(readFileSync(log, "utf8")).toMatch(/"threads":1\b.*this job has 400 MiB/s);
  });

  it("requeues tasks at their limit, and keeps users' text as text", async () => {
    const text = `a 'b' "c" $(touch made) \`touch made\` %j\\\r\n#SBATCH --hold`;
    const [out, model] = [scratchPath(text), scratchPath(`${text}.toml`)];
    const definition = readFileSync(packagePath("models/transverse-ising.toml"), "utf8");
    writeFileSync(
      model,
      definition.replace(/".*"/, () => JSON.stringify(text)),
    );
    const flags = "-p h=2,3,4 --max-iterations 1";
    const comment = `--sbatch=--comment=${text.split("\r")[0]} #`;
    const slurm = [
      comment,
      `--sbatch=--chdir=${dirname(out)}`,
      "--executor=slurm",
      "--time-limit=0",
      "--wait",
    ];
    expect(await json([...tiny(out, flags, model), ...slurm])).toMatchObject({
      model: text,
      description: text,
    });
    expect(logsOf(out).match(/requeues itself/g)?.length).toBeGreaterThanOrEqual(2);
    expect(csvOf(out)).toBe(await tableOf(flags));
    expect(run("squeue", "--states=all", "--format=%k")).toContain(
      comment.replace("--sbatch=--comment=", ""),
    );
    expect(readdirSync(dirname(out))).toEqual([text]);
  });

  it("marks the point of a crashed worker, and of a task that could not start", async () => {
    const out = scratchPath("sweep");
    const line = tiny(out, "-p h=1:4 --executor slurm --jobs 1 --wait");
    killAt("h=2");
    await json(line, 1);
    expect(statusesOf(out)).toEqual(["finished", "failed", "finished", "finished"]);
    vi.stubEnv("NODE_OPTIONS", "--no-such-option");
    await json(line, 1);
    expect(readSweep(out).points[1].message).toContain("its Slurm task ended as FAILED");
    vi.stubEnv("NODE_OPTIONS", undefined);
    await json(line);
    expect(csvOf(out)).toBe(await tableOf("-p h=1:4"));
  });
});

/** Runs under `mpirun` on this machine alone. They report a skip without Open MPI. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { loadState } from "../../src/index.ts";
import { storedRun } from "../../src/jobs/stored-run.ts";
import { packagePath } from "../../src/package.ts";
import { json, wordsOf } from "../support/command.ts";
import { inScratchFolders, write } from "../support/files.ts";

inScratchFolders();

const hasOpenMpi = /Open MPI/.test(`${spawnSync("mpirun", ["--version"]).stdout}`);
const TAPEPS = [process.execPath, packagePath("bin/tapeps.js")];
const GUIDE = packagePath("checkpoints/heisenberg-D2.arrow");
const env = {
  ...process.env,
  OMPI_ALLOW_RUN_AS_ROOT: "1",
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: "1",
  OMPI_MCA_btl: "self,tcp",
  OMPI_MCA_btl_tcp_if_include: "lo",
  OMPI_MCA_oob_tcp_if_include: "lo",
};
const launch = (ranks: number): string[] => ["--oversubscribe", "-n", `${ranks}`];

const mpirun = (ranks: number, words: readonly string[], more = {}) =>
  spawnSync("mpirun", [...launch(ranks), ...words], {
    encoding: "utf8",
    env: { ...env, ...more },
    timeout: 100_000,
  });

const timeless = ({ seconds: _seconds, checkpoint: _checkpoint, ...rest }: Record<string, unknown>): object =>
  rest;

function resultOn(ranks: number, line: string): object {
  const { status, stdout, stderr } = mpirun(ranks, [...TAPEPS, ...wordsOf(line), "--json"]);
  expect(status, stderr).toBe(0);
  return timeless(JSON.parse(stdout));
}

const SEARCH =
  "optimize heisenberg --size 3x2 --sample --init random --complex --samples 160 --chains 80 --force";

describe.skipIf(!hasOpenMpi)("under mpirun", () => {
  it.each([
    [`${SEARCH} --max-iterations 3 --out a.arrow`, [2, 4]],
    [`measure ${GUIDE} --size 3x2 --sample --samples 128 --momentum pi,pi --variance`, [3]],
    ["thermal heisenberg --size 2x2 -D 4 --sample --samples 256 --beta 0.2 --out a.arrow --force", [3]],
    [`project ${GUIDE} --size 2x2 --periodic --error 1 --distance 1 --out a.arrow --force`, [4]],
  ])("has the bits of one process: %s", async (line, counts) => {
    const alone = timeless(await json(line));
    for (const ranks of counts) expect(resultOn(ranks, line)).toEqual(alone);
  });

  /** Returns the launcher's exit status. `disturb` gets the numbers of the ranks' processes once the run is under way. */
  async function disturbed(disturb: (ranks: number[]) => void): Promise<number> {
    const noted = 'echo $$ > "pid-$OMPI_COMM_WORLD_RANK"; exec "$@"';
    const words = ["sh", "-c", noted, "sh", ...TAPEPS, ...wordsOf(`${SEARCH} --save-every 0 --out a.arrow`)];
    const child = spawn("mpirun", [...launch(3), ...words], { env });
    let log = "";
    child.stderr.on("data", (text) => {
      const wasEarly = !/iteration +3/.test(log);
      log += text;
      if (wasEarly && /iteration +3/.test(log))
        disturb([0, 1, 2].map((rank) => Number(readFileSync(`pid-${rank}`, "utf8"))));
    });
    return (await once(child, "close"))[0];
  }

  async function expectToResume(): Promise<void> {
    const count = Number(storedRun(loadState("a.arrow")).iterations) + 2;
    const whole = timeless(await json(`${SEARCH} --max-iterations ${count} --out b.arrow`));
    expect(resultOn(2, `resume a.arrow --max-iterations ${count}`)).toEqual(whole);
  }

  it("ends when a rank is killed, and resumes on another number of ranks", async () => {
    expect(await disturbed((ranks) => process.kill(ranks[2], "SIGKILL"))).not.toBe(0);
    await expectToResume();
  });

  it("saves and stops when all ranks get a scheduler's signal", async () => {
    await disturbed((ranks) => {
      for (const pid of ranks) process.kill(pid, "SIGUSR1");
    });
    expect(storedRun(loadState("a.arrow")).result?.stopReason).toBe("signal");
    await expectToResume();
  });

  it("prints once, and says when ranks have no work", () => {
    const { stdout, stderr } = mpirun(2, [
      ...TAPEPS,
      ...wordsOf(`measure ${GUIDE} --size 2x2 --sample --chains 16 --samples 64`),
    ]);
    expect(stdout.match(/energy per site/g)).toHaveLength(1);
    expect(stderr).toMatch(/Only 1 of the 2 ranks have work. Raise --chains to 32/);
  });

  it("lets ranks with different commands run alone, and all ranks without a library", () => {
    const words = [
      "sh",
      "-c",
      '"$@" --size $((OMPI_COMM_WORLD_RANK + 2))x1',
      "sh",
      ...TAPEPS,
      "exact",
      "heisenberg",
    ];
    expect(
      mpirun(2, words)
        .stdout.match(/\dx1 open/g)
        ?.sort(),
    ).toEqual(["2x1 open", "3x1 open"]);
    const { stdout, stderr } = mpirun(2, [...TAPEPS, "--version"], { TAPEPS_MPI: "missing.so" });
    expect(stdout.trim().split("\n")).toHaveLength(2);
    expect(stderr).toMatch(/each run alone, since TAPEPS_MPI=missing.so cannot be used/);
  });

  it("serves the library", async () => {
    const options = { size: "3x2", sample: true, samples: 64 };
    const script = `import { measure, withMpi } from ${JSON.stringify(packagePath("dist/index.js"))};
      await withMpi(() => console.log(measure(${JSON.stringify(GUIDE)}, ${JSON.stringify(options)}).energy));`;
    const { energy } = await json(`measure ${GUIDE} --size 3x2 --sample --samples 64`);
    expect(mpirun(2, [process.execPath, write("script.mjs", script)]).stdout).toBe(`${energy}\n`);
  });
});

/** The bookkeeping of large sweeps. Work is counted, and where time matters the clock is moved by hand. */
import { cpSync, existsSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Float64, Table, tableFromIPC, tableToIPC, Utf8, vectorFromArray } from "apache-arrow";
import { afterEach, expect, it, vi } from "vitest";
import { readSweep, type SweepOptions, type SweepPoint, sweep } from "../../src/index.ts";
import { lockFile } from "../../src/io/lock.ts";
import { toArrow } from "../../src/io/table.ts";
import { packagePath } from "../../src/package.ts";
import { checkPoint } from "../../src/sweep/check.ts";
import { collect, jobScripts } from "../../src/sweep/sweep.ts";
import { json, refusal, tapeps } from "../support/command.ts";
import { scratchPath } from "../support/scratch.ts";
import { csvOf, holdAt, onlyCommands, statusesOf, tiny, until } from "./support.ts";

vi.mock("../../src/sweep/check.ts", { spy: true });

const SEARCH = { D: 1, chi: 2, starts: 1, maxIterations: 2, threads: 1 };

let skipped = 0;
const realNow = performance.now.bind(performance);

/** Moves the clock on. It never goes back, since other modules remember its readings. */
function skip(seconds: number): void {
  skipped += 1000 * seconds;
  performance.now = () => realNow() + skipped;
}

afterEach(() => void vi.mocked(checkPoint).mockClear());

/** Runs a sweep until that many points have ended, and returns those. */
async function firstEndings(count: number, model: string, options: SweepOptions): Promise<SweepPoint[]> {
  const stop = new AbortController();
  const ended: SweepPoint[] = [];
  const onPoint = (point: SweepPoint): void => {
    if (["finished", "failed"].includes(point.status) && ended.push(point) === count) stop.abort();
  };
  await sweep(model, { ...SEARCH, ...options, onPoint, signal: stop.signal });
  return ended;
}

it("checks only a sample of a large grid, and goes on call after call", async () => {
  const options = { parameters: { h: "1:2000" }, out: scratchPath("sweep") };
  const fields = async (): Promise<number[]> =>
    (await firstEndings(2, "transverse-ising", options)).map(({ parameters }) => parameters.h);
  expect(await fields()).toEqual([1, 2]);
  expect(vi.mocked(checkPoint).mock.calls.length).toBeLessThan(20);
  const written = statSync(join(options.out, "sweep.json")).ino;
  expect(await fields()).toEqual([3, 4]);
  expect(statSync(join(options.out, "sweep.json")).ino).toBe(written);

  const { stdout } = await tapeps(["collect", options.out]);
  expect(stdout).toContain("Shown are 4 of 2000 points (4 finished, 0 unfinished, 0 failed, 1996 pending)");
  expect(csvOf(options.out).trimEnd().split("\n")).toHaveLength(2001);
});

it("still refuses a fault of a whole large grid before it writes anything", async () => {
  const out = scratchPath("sweep");
  expect(await refusal(tiny(out, "-p h=1:2000 --operator Sq"))).toContain('--operator "Sq"');
  expect(await refusal(tiny(out, "-p nmax=1,2 -p U=1:1000 --chain nmax", "bose-hubbard"))).toContain(
    "changes the state's shape",
  );
  expect(existsSync(out)).toBe(false);
});

it("finds bad values outside the sample in their turn, and tries them again last", async () => {
  const values = { parameters: { U: "1:661", nmax: [1, 0.5, 2] }, out: scratchPath("sweep") };
  const first = (await firstEndings(12, "bose-hubbard", values)).filter(
    ({ parameters }) => parameters.U === 1,
  );
  expect(first.map(({ status }) => status)).toEqual(["finished", "failed", "finished"]);
  expect(first[1].message).toContain("cutoff must be a whole number");
  const [next] = await firstEndings(1, "bose-hubbard", values);
  expect(next.parameters.U).toBeGreaterThan(1);
});

it("counts the limit from the start of the call, and names a table that it had no time for", async () => {
  const options = { ...SEARCH, seed: "1:1500", out: scratchPath("sweep") };
  await sweep("transverse-ising", { ...options, signal: AbortSignal.abort() });
  await collect(options.out, {});
  const before = csvOf(options.out);
  mkdirSync(join(options.out, "points"), { recursive: true });
  for (const { checkpoint } of readSweep(options.out).points.slice(0, 200))
    writeFileSync(
      join(options.out, checkpoint.replace(/arrow$/, "json")),
      '{"status":"finished","values":{}}',
    );

  // Every look at the clock now takes a second.
  const slow = vi.spyOn(performance, "now").mockImplementation(() => {
    skipped += 1000;
    return realNow() + skipped;
  });
  const onPoint = vi.fn();
  const { warnings } = await sweep("transverse-ising", { ...options, timeLimit: 1, onPoint }).finally(() => {
    slow.mockRestore();
    skip(0);
  });
  expect(onPoint).not.toHaveBeenCalled();
  expect(warnings.join()).toMatch(/no time to read.*no time to update results.csv/);
  expect(csvOf(options.out)).toBe(before);
  expect((await collect(options.out, {})).warnings).toEqual(["Points that are not finished: 1300 of 1500."]);
});

it("reports and obeys a signal while it checks every value for Slurm", async () => {
  const stop = new AbortController();
  const activities: string[] = [];
  const options = { parameters: { h: "1:5000" }, executor: "slurm", out: scratchPath("sweep") } as const;
  const timer = setInterval(() => skip(4), 1);
  const scripts = await jobScripts("transverse-ising", options, {
    signal: stop.signal,
    onProgress({ activity }) {
      if (activity.startsWith("checking the values") && activities.push(activity)) stop.abort();
    },
  }).finally(() => clearInterval(timer));
  expect(scripts).toBeUndefined();
  expect(activities[0]).toMatch(/\d+ of 5000$/);
  expect(vi.mocked(checkPoint).mock.calls.length).toBeLessThan(5000);
});

it.each(["points/h=3_D1_seed1.arrow", "results.csv"])(
  "reports and obeys a signal while it waits for %s",
  async (file) => {
    const out = scratchPath("sweep");
    const options = { ...SEARCH, out };
    await sweep("transverse-ising", { ...options, signal: AbortSignal.abort() });
    const lock = lockFile(join(out, file), true);
    const stop = new AbortController();
    const timer = setInterval(() => skip(1), 5);
    const onProgress: SweepOptions["onProgress"] = ({ activity }) => {
      if (activity.includes(`${file}.lock`)) stop.abort();
    };
    await sweep("transverse-ising", { ...options, onProgress, signal: stop.signal }).finally(() => {
      clearInterval(timer);
      lock.release();
    });
    expect(stop.signal.aborted).toBe(true);
    expect(existsSync(join(out, "sweep.json.lock"))).toBe(false);
  },
);

it("names the points of its workers, and refreshes its lock meanwhile", async () => {
  const out = scratchPath("sweep");
  const hold = holdAt("h=");
  const activities: string[] = [];
  const running = sweep("transverse-ising", {
    ...SEARCH,
    D: 2,
    parameters: { h: [2, 3] },
    jobs: 2,
    out,
    onProgress: ({ activity }) => activities.push(activity),
  });
  await until(() => hold.count() === 2);
  const lockTime = (): number => statSync(join(out, "sweep.json.lock")).mtimeMs;
  const before = lockTime();
  await until(() => {
    skip(4);
    return lockTime() > before && activities.some((activity) => /^h=2, D=2, seed 1.*; h=3/.test(activity));
  });
  hold.release();
  await running;
  expect(statusesOf(out)).toEqual(["finished", "finished"]);
});

it("does not wait for a Slurm command after a signal", async () => {
  const out = scratchPath("sweep");
  const calls = onlyCommands({
    sbatch: '[ "$1" = --version ] || exec /bin/sleep 1000',
    squeue: "",
    scontrol: "",
  });
  const stop = new AbortController();
  const running = sweep("transverse-ising", { ...SEARCH, executor: "slurm", out, signal: stop.signal });
  await until(() => calls().includes("--parsable"));
  stop.abort();
  expect((await running).points).toMatchObject([{ status: "pending" }]);
});

it("carries on a folder of the last release", async () => {
  const out = scratchPath("sweep");
  cpSync(packagePath("test/fixtures/format-1/sweep"), out, { recursive: true });
  expect(statusesOf(out)).toEqual(["finished", "unfinished", "pending"]);
  await json(["sweep", "transverse-ising", "--out", out, ..."-p h=2,2.5,3 --chi 4 --starts 1".split(" ")]);
  expect(statusesOf(out)).toEqual(["finished", "finished", "finished"]);
});

it("lays out the columns that Arrow's own builders give", () => {
  const numbers = [1.5, null, -0, Number.NaN, 5, 6, 7, null, 9];
  const texts = ["χ=4", null, "", "😀", "\ud83d", "\ude00", null, "a", "b"];
  const built = new Table({
    x: vectorFromArray(numbers, new Float64()),
    y: vectorFromArray(texts, new Utf8()),
  });
  const contents = (bytes: Uint8Array): unknown[] => {
    const table = tableFromIPC(bytes);
    return [String(table.schema), table.toArray().map((row) => row.toJSON())];
  };
  expect(contents(toArrow(numbers.map((x, i) => ({ x, y: texts[i] }))))).toEqual(
    contents(tableToIPC(built, "file")),
  );
});

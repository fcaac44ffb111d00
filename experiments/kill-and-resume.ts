/**
 * Kills a run at 50 random moments and resumes it each time; it must end bit for bit where the unbroken
 * run does. The arguments, if any, replace those of `optimize`.
 */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { loadState } from "../src/io/state-file.ts";
import { Random } from "../src/tensor/random.ts";
import { COMMAND, scratchFile, tapeps } from "./support/tapeps.ts";

const KILLS = 50;
const given = process.argv.slice(2);
const search = [
  "optimize",
  ...(given.length > 0 ? given : ["heisenberg", "-D", "3", "--chi", "32"]),
  "--save-every",
  "0",
];
const [whole, broken] = [scratchFile("whole.arrow"), scratchFile("broken.arrow")];

function contents(path: string): unknown {
  const { tensors, metadata } = loadState(path).archive ?? {};
  return { tensors, ...metadata, seconds: 0 };
}

const { seconds } = tapeps(...search, "--out", whole);
const startUp = tapeps("info", whole).seconds;
const delays = Random.seeded(1)
  .tensor([100 * KILLS], false, 0)
  .realParts();
let [kills, duringSave, ends] = [0, 0, 0];

for (let attempt = 0; kills < KILLS || existsSync(broken); attempt++) {
  const args = existsSync(broken) ? ["resume", broken] : [...search, "--out", broken];
  const child = spawn(process.execPath, [COMMAND, ...args], { stdio: "ignore" });
  const exit = once(child, "exit");
  if (kills < KILLS) {
    await Promise.race([exit, sleep(1000 * (startUp + (delays[attempt] * 4 * seconds) / KILLS))]);
    child.kill("SIGKILL");
  }
  const [status] = await exit;
  if (status === null) {
    kills++;
    if (existsSync(`${broken}.partial`)) duringSave++;
    continue;
  }
  if (status !== 0 || !isDeepStrictEqual(contents(broken), contents(whole)))
    throw new Error(`after ${kills} kills, the run ended with status ${status} and another checkpoint`);
  ends++;
  rmSync(broken);
}
console.log(
  `${kills} kills, ${duringSave} of them during a save; all ${ends} runs ended as the unbroken one`,
);

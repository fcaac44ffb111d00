/**
 * Sampling under `mpirun`: the bits on several numbers of ranks, the speed of two, and the traffic of one iteration, from which
 * docs/mpi.md estimates the efficiency of many. It needs Open MPI and two idle cores.
 */
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { optimize, type SearchResult, withMpi } from "../src/index.ts";
import { currentWorld } from "../src/mpi/world.ts";
import { between, check, run, runGroups } from "./support/claims.ts";
import { COMMAND, scratchFile } from "./support/tapeps.ts";

const AS_ROOT = { OMPI_ALLOW_RUN_AS_ROOT: "1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: "1" };

const onRanks = (ranks: number, ...words: string[]): string =>
  execFileSync("mpirun", ["--oversubscribe", "-n", `${ranks}`, process.execPath, ...words], {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "ignore"],
    env: { ...process.env, ...AS_ROOT },
  });

const start = (size: string, D: number): string =>
  run(`evolve heisenberg --size ${size} -D ${D} --chi 8 --tau 0.1`).checkpoint;

/** The times are those of the whole command, with its start, its solves and its last check. */
function speed(): void {
  const line = `optimize heisenberg --init ${start("8x8", 3)} --sample --max-iterations 8 --threads 1 --json`;
  const [one, two, four] = [1, 2, 4].map((ranks) => {
    const began = performance.now();
    const result: SearchResult = JSON.parse(
      onRanks(ranks, COMMAND, ...line.split(" "), "--out", scratchFile("run.arrow")),
    );
    const seconds = (performance.now() - began) / 1000;
    console.log(`${ranks} ranks: ${result.energy} in ${seconds.toFixed(1)} s`);
    return { energy: result.energy, seconds };
  });
  check("all have the same bits", one.energy === two.energy && one.energy === four.energy);
  between(one.seconds / two.seconds, 1.7, 2.2);
}

function traffic(): void {
  const script = fileURLToPath(import.meta.url);
  console.log(onRanks(2, ...process.execArgv, script, "--count", start("10x10", 4)));
}

/** Each of two ranks gets the share that it would have of 65,536 samples on 256 ranks. */
async function counted(init: string): Promise<void> {
  let before = { messages: 0, bytes: 0, seconds: 0 };
  const onIteration = ({ seconds }: { seconds: number }): void => {
    const { messages = 0, bytes = 0 } = currentWorld()?.traffic ?? {};
    console.log(
      `${messages - before.messages} messages, ${bytes - before.bytes} bytes, ${(seconds - before.seconds).toFixed(2)} s`,
    );
    before = { messages, bytes, seconds };
  };
  await optimize("heisenberg", {
    init,
    sample: true,
    chains: 32,
    samples: 512,
    maxIterations: 4,
    threads: 1,
    onIteration,
  });
}

if (process.argv[2] === "--count") await withMpi(() => counted(process.argv[3]));
else runGroups({ speed, traffic });

/** Time from a random start to a given energy, as whole processes. */
import { join } from "node:path";
import { COMMAND, scratchFile, tapepsAt } from "../support/tapeps.ts";
import { type Peer, runPeer } from "./peers.ts";
import { median } from "./timing.ts";

export interface Workload {
  readonly name: string;
  /** With its parameters. Without one, it is the Heisenberg model on the square lattice, which the other programs have too. */
  readonly model?: string;
  readonly cell?: string;
  readonly D: number;
  /** Without one, tapeps chooses it. */
  readonly chi?: number;
  readonly conserve?: string;
  readonly target: number;
  /** The seconds after which a peer's run is a miss. */
  readonly limit: number;
}

export const WORKLOADS: readonly Workload[] = [
  { name: "W1", cell: "c4v", D: 2, chi: 16, target: -0.660231, limit: 30 },
  { name: "W2", cell: "c4v", D: 3, chi: 32, target: -0.6677, limit: 90 },
  { name: "W3", cell: "c4v", D: 4, chi: 64, target: -0.6689, limit: 220 },
  { name: "W4", cell: "checkerboard", D: 2, chi: 16, target: -0.6625, limit: 300 },
  { name: "W5", cell: "checkerboard", D: 3, target: -0.6681, limit: 300 },
  { name: "W6", model: "hubbard -p U=8 -p mu=4", cell: "checkerboard", D: 4, target: -4.5171, limit: 300 },
  { name: "W7", model: "heisenberg-triangular", D: 2, chi: 24, target: -0.544, limit: 300 },
  { name: "W8", cell: "c4v", D: 4, chi: 32, conserve: "sz", target: -0.66896, limit: 300 },
  { name: "W9", cell: "c4v", D: 6, conserve: "sz", target: -0.669408, limit: 300 },
];

export interface Run {
  readonly seed: number;
  readonly seconds: number;
  readonly mebibytes: number;
  readonly reached: boolean;
  /** Seconds since the process began, and the energy then. */
  readonly trace: readonly (readonly [number, number])[];
}

/** The arguments of `optimize` that state a workload. */
const argumentsOf = ({
  model = "heisenberg",
  cell,
  D,
  chi,
  conserve,
  target,
}: Workload): (string | number)[] => [
  ...model.split(" "),
  ...(cell ? ["--cell", cell] : []),
  ...["-D", D],
  ...(chi ? ["--chi", chi] : []),
  ...(conserve ? ["--conserve", conserve] : []),
  ...["--target-energy", target],
];

function runVersion(command: string, workload: Workload, ...more: (string | number)[]): Omit<Run, "seed"> {
  const options = [...argumentsOf(workload), ...more, "--out", scratchFile("run.arrow")];
  const { result, seconds, mebibytes, log } = tapepsAt(command, "optimize", ...options);
  const startUp = seconds - result.seconds;
  const trace = [...log.matchAll(/ E (\S+) .*? ([\d.]+) s /g)].map(
    ([, energy, time]) => [startUp + Number(time), Number(energy)] as const,
  );
  return { seconds, mebibytes, reached: result.stopReason === "target-energy", trace };
}

export interface Contest {
  readonly seeds: number;
  readonly peers: readonly Peer[];
  /** With how many seeds each rival should reach the target. */
  readonly peerSeeds: number;
  /** The folder of an earlier version of tapeps. It runs nothing with charges. */
  readonly release?: string;
  readonly threads: number;
}

/** Another program, or an earlier version of this one. */
interface Rival {
  readonly name: string;
  run(seed: number): Promise<Run>;
}

/** Each miss lasts the whole limit. So a rival gets only so many seeds, and fewer if none of them reaches the target. */
const MOST_SEEDS = { withSuccess: 10, without: 3 };

function needsAnotherSeed(runs: readonly Run[], wanted: number): boolean {
  const successes = runs.filter(({ reached }) => reached).length;
  return successes < wanted && runs.length < (successes > 0 ? MOST_SEEDS.withSuccess : MOST_SEEDS.without);
}

const optionsFor = (seed: number, threads: number): (string | number)[] => [
  "--seed",
  seed,
  "--threads",
  threads,
];

function rivalsIn(workload: Workload, { peers, release, threads }: Contest): Rival[] {
  const others = peers
    .filter((peer) => !workload.model && peer.command(workload, 1, threads))
    .map((peer): Rival => ({ name: peer.name, run: (seed) => runPeer(peer, workload, seed, threads) }));
  if (!release || workload.conserve) return others;
  const command = join(release, "bin/tapeps.js");
  const run = async (seed: number): Promise<Run> => ({
    seed,
    ...runVersion(command, workload, ...optionsFor(seed, threads), "--time-limit", workload.limit),
  });
  return [...others, { name: "release", run }];
}

function report(workload: Workload, runs: ReadonlyMap<string, readonly Run[]>): void {
  console.log(`${workload.name}: optimize ${argumentsOf(workload).join(" ")}`);
  const medianOf = (list: readonly Run[] = []): number =>
    median(list.filter(({ reached }) => reached).map(({ seconds }) => seconds));
  for (const [program, list] of runs) {
    const times = list
      .toSorted((a, b) => a.seed - b.seed)
      .map(({ reached, seconds }) => (reached ? seconds.toFixed(2) : "miss"));
    const memory = Math.max(...list.map(({ mebibytes }) => mebibytes)).toFixed(0);
    const ratio = medianOf(list) / medianOf(runs.get("tapeps"));
    const verdict = Number.isNaN(medianOf(list))
      ? "no run reached it"
      : `median ${medianOf(list).toFixed(2)} s, ${ratio.toFixed(1)}×`;
    console.log(`  ${program.padEnd(10)} ${verdict}; peak ${memory} MiB; by seed: ${times.join(" ")}`);
  }
}

/** The programs take turns, so that a slow spell of the machine falls on all of them. */
export async function compare(workload: Workload, contest: Contest): Promise<Map<string, Run[]>> {
  const { seeds, peerSeeds, threads } = contest;
  const runs = new Map<string, Run[]>([["tapeps", []]]);
  const note = (program: string, run: Run): void => {
    runs.set(program, [...(runs.get(program) ?? []), run]);
    const outcome = `${run.reached ? "reached" : "missed"} after ${run.seconds.toFixed(2)} s`;
    console.error(`… ${workload.name}, ${program}, seed ${run.seed}: ${outcome}`);
  };
  const rivals = rivalsIn(workload, contest);
  const waiting = (): Rival[] =>
    rivals.filter((rival) => needsAnotherSeed(runs.get(rival.name) ?? [], peerSeeds));
  for (let round = 1; round <= peerSeeds || waiting().length > 0; round++) {
    for (let seed = round; round <= peerSeeds && seed <= seeds; seed += peerSeeds)
      note("tapeps", { seed, ...runVersion(COMMAND, workload, ...optionsFor(seed, threads)) });
    for (const rival of waiting()) note(rival.name, await rival.run(round));
  }
  report(workload, runs);
  return runs;
}

/** Time from a random start to a given Heisenberg energy, as whole processes. */
import { scratchFile, tapeps } from "../support/tapeps.ts";
import { type Peer, runPeer } from "./peers.ts";
import { median } from "./timing.ts";

export interface Workload {
  readonly name: string;
  readonly cell: string;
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
  { name: "W2", cell: "c4v", D: 3, chi: 32, target: -0.6677, limit: 70 },
  { name: "W3", cell: "c4v", D: 4, chi: 64, target: -0.6689, limit: 220 },
  { name: "W4", cell: "checkerboard", D: 2, chi: 16, target: -0.6625, limit: 300 },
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

/** The flags of `optimize` that state a workload. */
export function flagsOf({ cell, D, chi, conserve, target }: Workload, seed: number): (string | number)[] {
  return [
    ...["--cell", cell, "-D", D, "--target-energy", target, "--seed", seed],
    ...(chi ? ["--chi", chi] : []),
    ...(conserve ? ["--conserve", conserve] : []),
  ];
}

function runOwn(workload: Workload, seed: number, threads: number): Run {
  const options = [...flagsOf(workload, seed), "--threads", threads];
  const { result, seconds, mebibytes, log } = tapeps(
    "optimize",
    "heisenberg",
    ...options,
    "--out",
    scratchFile("run.arrow"),
  );
  const startUp = seconds - result.seconds;
  const trace = [...log.matchAll(/ E (\S+) .*? ([\d.]+) s /g)].map(
    ([, energy, time]) => [startUp + Number(time), Number(energy)] as const,
  );
  return { seed, seconds, mebibytes, reached: result.stopReason === "target-energy", trace };
}

export interface Contest {
  readonly seeds: number;
  readonly peers: readonly Peer[];
  readonly peerSeeds: number;
  readonly threads: number;
}

/** The programs take turns, so that a slow spell of the machine falls on all of them. */
export async function compare(
  workload: Workload,
  { seeds, peers, peerSeeds, threads }: Contest,
): Promise<Map<string, Run[]>> {
  const runs = new Map<string, Run[]>([["tapeps", []]]);
  for (let round = 1; round <= peerSeeds; round++) {
    for (let seed = round; seed <= seeds; seed += peerSeeds)
      runs.get("tapeps")?.push(runOwn(workload, seed, threads));
    for (const peer of peers) {
      const run = await runPeer(peer, workload, round, threads);
      if (run) runs.set(peer.name, [...(runs.get(peer.name) ?? []), run]);
    }
  }
  const { name, cell, D, chi, target, limit } = workload;
  console.log(`${name}: ${cell}, D=${D}, χ=${chi ?? "automatic"}, to ${target}`);
  const medianOf = (list: readonly Run[] = []): number =>
    median(list.filter(({ reached }) => reached).map(({ seconds }) => seconds));
  for (const [program, list] of runs) {
    const times = list
      .toSorted((a, b) => a.seed - b.seed)
      .map(({ reached, seconds }) => (reached ? seconds.toFixed(2) : "miss"));
    const memory = Math.max(...list.map(({ mebibytes }) => mebibytes)).toFixed(0);
    const ratio = medianOf(list) / medianOf(runs.get("tapeps"));
    const verdict = Number.isNaN(ratio)
      ? `no run reached it within ${limit} s`
      : `median ${medianOf(list).toFixed(2)} s, ${ratio.toFixed(1)}×`;
    console.log(`  ${program.padEnd(10)} ${verdict}; peak ${memory} MiB; by seed: ${times.join(" ")}`);
  }
  return runs;
}

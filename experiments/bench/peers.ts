/** Runs QRCTM and peps-torch from their own folders, with their default settings, and times their energies. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { scratchFile } from "../support/tapeps.ts";
import type { Run, Workload } from "./workloads.ts";

export interface Peer {
  readonly name: string;
  /** The script and its arguments; nothing if the peer cannot do the workload. */
  command(workload: Workload, seed: number, threads: number): (string | number)[] | undefined;
  /** Finds the energy in a line of its output. */
  readonly energy: RegExp;
}

export const qrctm = (folder: string): Peer => ({
  name: "QRCTM",
  command: ({ cell, D, chi, conserve }, seed) =>
    cell === "c4v" && chi && !conserve
      ? [resolve(folder, "heisenberg.py"), "--D", D, "--chi", chi, "--seed", seed]
      : undefined,
  energy: /^\[\d+\] E=(\S+)/,
});

/** The charges of its physical states and then of its bond's, at D=4. With these it needs YASTN in its folder `yastn`. */
const U1_AT_D4 = ["--u1_charges", 1, -1, 0, -2, 0, 2, "--u1_total_charge", -1, "--grad_type", "c4v"];

function scriptFor(folder: string, { cell, conserve }: Workload): (string | number)[] {
  if (conserve) return [resolve(folder, "examples/j1j2/abelian/optim_j1j2_c4v_u1_lc_yastn.py"), ...U1_AT_D4];
  return cell === "c4v"
    ? [resolve(folder, "examples/j1j2/optim_j1j2_c4v.py")]
    : [resolve(folder, "examples/j1j2/optim_j1j2.py"), "--tiling", "BIPARTITE"];
}

export const pepsTorch = (folder: string): Peer => ({
  name: "peps-torch",
  command(workload, seed, threads) {
    const { D, chi } = workload;
    return chi
      ? [
          ...scriptFor(folder, workload),
          "--bond_dim",
          D,
          "--chi",
          chi,
          "--seed",
          seed,
          "--omp_cores",
          threads,
          "--opt_max_iter",
          1000,
        ]
      : undefined;
  },
  energy: /^\d+, (-?[\d.]+),/,
});

/** Where Linux says so. */
function peakMebibytes(pid?: number): number {
  try {
    return (
      Number(/VmHWM:\s*(\d+)/.exec(readFileSync(join("/proc", String(pid), "status"), "utf8"))?.[1]) / 1024
    );
  } catch {
    return Number.NaN;
  }
}

/** A peer is credited with the target as soon as it prints it; unlike tapeps, it need not confirm it or exit. */
export async function runPeer(peer: Peer, workload: Workload, seed: number, threads: number): Promise<Run> {
  const command = peer.command(workload, seed, threads);
  if (!command) throw new Error(`${peer.name} cannot do ${workload.name}`);
  // These would hold OpenBLAS to an older processor's code.
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...env } = process.env;
  const began = performance.now();
  const child = spawn("python3", ["-u", ...command.map(String)], {
    cwd: dirname(scratchFile("peer")),
    env,
    timeout: 1000 * workload.limit,
  });
  const exit = once(child, "exit");
  let complaints = "";
  child.stderr.on("data", (text) => {
    complaints += text;
  });
  const trace: [number, number][] = [];
  let mebibytes = Number.NaN;
  for await (const line of createInterface(child.stdout)) {
    const energy = Number(peer.energy.exec(line)?.[1]);
    if (Number.isNaN(energy)) continue;
    trace.push([(performance.now() - began) / 1000, energy]);
    mebibytes = peakMebibytes(child.pid) || mebibytes;
    if (energy <= workload.target) break;
  }
  child.kill();
  const [status] = await exit;
  if (trace.length === 0 && status) throw new Error(`${peer.name} did not run: ${complaints.slice(-400)}`);
  const [seconds, energy] = trace.at(-1) ?? [workload.limit, 0];
  return { seed, seconds, mebibytes, reached: energy <= workload.target, trace };
}

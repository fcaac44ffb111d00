/** `npm run bench -- --help`. Run it on an idle machine. */

import { writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { Argument, Command } from "commander";
import { backendInfo } from "../../src/index.ts";
import { benchBlocks } from "./blocks.ts";
import { benchGpu } from "./gpu.ts";
import { benchGuard } from "./guard.ts";
import { benchKernel } from "./kernel.ts";
import { benchNeighbourhood } from "./neighbourhood.ts";
import { benchOptimizers } from "./optimizers.ts";
import { pepsTorch, qrctm } from "./peers.ts";
import { benchSampler } from "./sampler.ts";
import { benchScaling } from "./scaling.ts";
import { benchSwap } from "./swap.ts";
import { benchThreads } from "./threads.ts";
import { compare, WORKLOADS } from "./workloads.ts";

const PARTS = [
  ...WORKLOADS.map(({ name }) => name),
  "guard",
  "kernel",
  "threads",
  "optimizers",
  "scaling",
  "blocks",
  "swap",
  "sampler",
  "neighbourhood",
  "gpu",
];

const command = new Command("npm run bench --")
  .addArgument(new Argument("[parts...]", "what to measure (default: all but gpu)").choices(PARTS))
  .option("--qrctm <folder>", "a clone of qiyang-ustc/QRCTM, to time beside tapeps")
  .option("--peps-torch <folder>", "a clone of jurajHasik/peps-torch; both need torch, scipy and opt_einsum")
  .option("--yastn <folder>", "a clone of yastn/yastn, which needs scipy and tqdm")
  .option("--release <folder>", "an earlier version of tapeps, built in that folder")
  .option("--seeds <n>", "seeds for tapeps", Number, 10)
  .option("--peer-seeds <n>", "seeds with which each peer and the release should reach a target", Number, 3)
  .option("--device <n>", "for gpu: the number of the GPU, or cpu")
  .option("--traces <file>", "save energy against time as JSON, for plot.py")
  .parse();
const options = command.opts<{
  qrctm?: string;
  pepsTorch?: string;
  yastn?: string;
  release?: string;
  seeds: number;
  peerSeeds: number;
  traces?: string;
  device?: string;
}>();
const wants = (part: string): boolean => command.args.length === 0 || command.args.includes(part);

const { threads, instructions } = backendInfo();
console.log(`${cpus()[0].model}, ${threads} threads, ${instructions}, Node ${process.versions.node}`);
const peers = [
  ...(options.qrctm ? [qrctm(options.qrctm)] : []),
  ...(options.pepsTorch ? [pepsTorch(options.pepsTorch)] : []),
];
const contests = [];
for (const workload of WORKLOADS.filter(({ name }) => wants(name))) {
  contests.push({
    ...workload,
    runs: Object.fromEntries(await compare(workload, { ...options, peers, threads })),
  });
}
if (options.traces) writeFileSync(options.traces, JSON.stringify(contests));
// This one watches the memory of this process, so it comes before all that would fill it.
if (wants("scaling")) await benchScaling(threads);
if (command.args.includes("gpu"))
  benchGpu(threads, options.device === "cpu" ? "cpu" : Number(options.device ?? 0));
if (wants("guard")) benchGuard();
if (wants("blocks")) benchBlocks(threads);
if (wants("swap")) benchSwap(threads);
if (wants("kernel")) benchKernel(threads);
if (wants("threads")) benchThreads(threads);
if (wants("optimizers")) benchOptimizers();
if (wants("neighbourhood")) await benchNeighbourhood(threads, options.yastn);
if (wants("sampler")) await benchSampler(threads);

import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { readLimits } from "../../src/limits.ts";
import { scratchPath } from "../support/scratch.ts";

function systemWith(files: Readonly<Record<string, string>>): string {
  const root = scratchPath("root");
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `${text}\n`);
  }
  return root;
}

const NONE = Number.POSITIVE_INFINITY;
const UNIFIED = "30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw";

it("finds the memory that Slurm sets on an outer group", () => {
  const root = systemWith({
    "proc/self/mountinfo": UNIFIED,
    "proc/self/cgroup": "0::/slurm/job_7/step_0/task_0",
    "sys/fs/cgroup/slurm/job_7/step_0/task_0/memory.max": "max",
    "sys/fs/cgroup/slurm/job_7/memory.max": "4294967296",
    "sys/fs/cgroup/slurm/job_7/cpu.max": "max 100000",
    "sys/fs/cgroup/slurm/job_8/memory.max": "1000",
  });
  expect(readLimits(root, {})).toEqual({ bytes: 2 ** 32, cores: NONE });
});

it("finds the cores of a container", () => {
  const files = { "proc/self/mountinfo": UNIFIED, "proc/self/cgroup": "0::/" };
  expect(readLimits(systemWith({ ...files, "sys/fs/cgroup/cpu.max": "250000 100000" }), {}).cores).toBe(2);
  expect(readLimits(systemWith({ ...files, "sys/fs/cgroup/cpu.max": "50000 100000" }), {}).cores).toBe(1);
});

it("reads the older trees, of which a container mounts only its own part", () => {
  const root = systemWith({
    "proc/self/mountinfo": [
      "37 36 0:33 /docker/ab /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct",
      "40 36 0:36 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory",
    ].join("\n"),
    "proc/self/cgroup": "4:memory:/slurm/job_7/step_0\n2:cpu,cpuacct:/docker/ab",
    "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us": "300000",
    "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": "100000",
    "sys/fs/cgroup/memory/slurm/job_7/step_0/memory.limit_in_bytes": "9223372036854771712",
    "sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes": "1073741824",
  });
  expect(readLimits(root, {})).toEqual({ bytes: 2 ** 30, cores: 3 });
});

it.each([
  [{}, { bytes: NONE, cores: NONE }],
  [
    { SLURM_CPUS_ON_NODE: "8", SLURM_CPUS_PER_TASK: "2", SLURM_MEM_PER_NODE: "2048" },
    { bytes: 2 ** 31, cores: 2 },
  ],
  [
    { SLURM_CPUS_ON_NODE: "4", SLURM_MEM_PER_CPU: "256" },
    { bytes: 2 ** 30, cores: 4 },
  ],
  // The shell of salloc runs outside its job.
  [
    { SLURM_CPUS_PER_TASK: "2", SLURM_MEM_PER_NODE: "2048" },
    { bytes: NONE, cores: NONE },
  ],
])("goes by Slurm's variables %j where there are no groups", (env, limits) =>
  expect(readLimits(systemWith({}), env)).toEqual(limits),
);

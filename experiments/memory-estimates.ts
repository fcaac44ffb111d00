/** The memory that a sweep would ask Slurm for, beside the peak of the same point when it is run here. It takes a few minutes. */
import { execFileSync } from "node:child_process";
import { between } from "./support/claims.ts";
import { COMMAND, scratchFile, tapeps } from "./support/tapeps.ts";

/** A fixed χ makes a short run reach the largest that the estimate allows for. */
const POINTS = [
  ["heisenberg", "-D", "3", "--chi", "18", "--operator", "Sz[0]*Sz[1] @ 0,0 3,3"],
  ["bose-hubbard", "-p", "nmax=31", "--chi", "16"],
  ["heisenberg-triangular", "-D", "3", "--chi", "24"],
];

for (const point of POINTS) {
  const words = (): string[] => [
    "sweep",
    ...point,
    "--max-iterations",
    "12",
    "--starts",
    "1",
    "--threads",
    "1",
    "--out",
    scratchFile("sweep"),
  ];
  const script = execFileSync(process.execPath, [COMMAND, ...words(), "--executor", "slurm", "--dry-run"], {
    encoding: "utf8",
  });
  const estimate = Number(/--mem=(\d+)M/.exec(script)?.[1]);
  const { mebibytes } = tapeps(...words());
  console.log(
    `${point.join(" ")}: the estimate is ${estimate} MiB, and the peak ${mebibytes.toFixed(0)} MiB`,
  );
  between(estimate / mebibytes, 1, 2);
}

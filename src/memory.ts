/** Refuses what cannot fit in memory, before anything is allocated. */
import { totalmem } from "node:os";
import { InputError } from "./errors.ts";
import { ownLimits } from "./limits.ts";

const UNITS = ["MiB", "GiB", "TiB", "PiB", "EiB"];

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.max(Math.floor(Math.log2(bytes) / 10) - 2, 0), UNITS.length - 1);
  return `${Number((bytes / 1024 ** (power + 2)).toPrecision(3))} ${UNITS[power]}`;
}

/** The machine's, or the limit of this process's container or job. */
export const availableMemory = (): number =>
  Math.min(totalmem(), ownLimits().bytes, process.constrainedMemory() || Number.POSITIVE_INFINITY);

export function requireMemory(bytes: number, subject: string, advice: string): void {
  const available = availableMemory();
  if (bytes <= available) return;
  const owner = available < totalmem() ? "job" : "machine";
  throw new InputError(
    `${subject} would need about ${formatBytes(bytes)} of memory, and this ${owner} has ${formatBytes(available)}; ${advice}`,
  );
}

/** Which GPU TensorFlow gets, and why it may have none. */
import { spawnSync } from "node:child_process";
import { InputError, quote } from "../../errors.ts";

/** A number counts the GPUs that the process may use, from 0. */
export type DeviceChoice = number | "cpu";

/** What CUDA_VISIBLE_DEVICES must be, so that only this one of the GPUs that it `allows` is left. */
export function onlyVisible(device: DeviceChoice, allows: string | undefined): string {
  if (device === "cpu") return "-1";
  if (allows === undefined) return String(device);
  const own = allows.split(",").at(device);
  if (own !== undefined) return own.trim();
  throw new InputError(
    `there is no --device ${device}: CUDA_VISIBLE_DEVICES is ${quote(allows)}, and its devices count from 0`,
  );
}

/**
 * The binding uploads to the last GPU that it sees, and runs operations on the first. So it gets to see only one. CUDA reads the
 * variable when it starts, and processes that are started later must find it as it was.
 */
export function withOnlyVisible<T>(device: DeviceChoice, start: () => T): T {
  const before = process.env.CUDA_VISIBLE_DEVICES;
  process.env.CUDA_VISIBLE_DEVICES = onlyVisible(device, before);
  try {
    return start();
  } finally {
    if (before === undefined) delete process.env.CUDA_VISIBLE_DEVICES;
    else process.env.CUDA_VISIBLE_DEVICES = before;
  }
}

/** The first lines name the cause, and the others only follow from it. */
const MOST_REASONS = 3;

/** The lines of TensorFlow's log that tell why it has no GPU, without their times and places. */
export function reasonsIn(log: string): string[] {
  const messages = log.split("\n").map((line) => line.replace(/^.*?\.\w+:\d+\] /, "").trim());
  const isFault = /could not|cannot|failed|unable|not (?:found|appear|present)|no cuda|skipping|ignoring/i;
  const faults = messages.filter(
    (message) => /cuda|cudnn|cuinit|gpu|nvidia/i.test(message) && isFault.test(message),
  );
  return [...new Set(faults)].slice(0, MOST_REASONS);
}

const MOST_MILLISECONDS = 60_000;

/** TensorFlow gives its reasons only in its log, which it writes past Node. So it starts once more, in a process that is listened to. */
export function whyNoGpu(entry: string, device: DeviceChoice): string {
  const { stderr } = withOnlyVisible(device, () =>
    spawnSync(process.execPath, ["--eval", "require(process.argv[1]).backend()", entry], {
      encoding: "utf8",
      env: { ...process.env, TF_CPP_MIN_LOG_LEVEL: "0" },
      timeout: MOST_MILLISECONDS,
    }),
  );
  const reasons = reasonsIn(stderr ?? "");
  return reasons.length > 0
    ? `It says: ${reasons.map((reason) => reason.replace(/\.?$/, ".")).join(" ")}`
    : "Its log mentions none, so this looks like a build for the CPU alone.";
}

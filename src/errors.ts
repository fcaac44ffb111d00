import { distance } from "fastest-levenshtein";

/** Something the user gave cannot be used: an option, a file, a tensor's shape. */
export class InputError extends Error {
  override readonly name = "InputError";
}

/** A calculation did not reach a result that can be trusted. */
export class NumericalError extends Error {
  override readonly name = "NumericalError";
}

/** Something to try after a failure, and any option that it takes, by its name in the library. */
export interface Remedy {
  readonly option?: string;
  readonly advice: string;
}

/** A calculation that failed for a reason that the user can mend. Its remedies are listed with the most likely first. */
export class Failure extends NumericalError {
  constructor(
    readonly reason: string,
    readonly remedies: readonly Remedy[],
  ) {
    const [first, ...others] = remedies.map(({ advice }) => advice);
    const advice = first
      ? `. Most likely it helps to ${first}${others.length > 0 ? `. Failing that, ${others.join(", or ")}` : ""}`
      : "";
    super(reason + advice);
  }
}

/** The error's cause, without any advice. */
export const causeIn = (error: Error): string => (error instanceof Failure ? error.reason : error.message);

/** The same error, with only the remedies that one of `options` allows. */
export const advised = <E>(error: E, options: readonly string[]): E | Failure =>
  error instanceof Failure
    ? new Failure(
        error.reason,
        error.remedies.filter(({ option }) => !option || options.includes(option)),
      )
    : error;

/** Runs `action` for a command that has these options, so that a failure advises no other. */
export function advising<T>(options: readonly string[], action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw advised(error, options);
  }
}

/** The result of `action`, or nothing if it fails for a numerical reason. */
export function unlessFailing<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (error instanceof NumericalError) return undefined;
    throw error;
  }
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export const DEVICE_FULL = "the device ran out of memory";

/** Whether the system refused memory, or a thread, which needs some. */
export const isOutOfMemory = (error: unknown): boolean =>
  /allocation failed|failed to allocate|out of memory|Resource temporarily unavailable/i.test(
    messageOf(error),
  ) ||
  ["ERR_MEMORY_ALLOCATION_FAILED", "ERR_WORKER_OUT_OF_MEMORY", "ERR_WORKER_INIT_FAILED"].includes(
    `${(error as NodeJS.ErrnoException)?.code}`,
  );

/** The same error, but in plain words if it is a lack of memory. `consolation` says what is safe. */
export function explained(error: unknown, consolation = ""): unknown {
  if (!isOutOfMemory(error) || error instanceof NumericalError) return error;
  const isOfDevice = messageOf(error).startsWith(DEVICE_FULL);
  return new Failure(`${isOfDevice ? DEVICE_FULL : "the memory ran out"}${consolation}`, [
    { option: "chi", advice: "lower --chi" },
    { option: "D", advice: "lower -D" },
    isOfDevice
      ? { option: "backend", advice: "go on with --backend native" }
      : { advice: "allow the process more memory" },
  ]);
}

/** An error on its way to another thread, which would lose its class. */
export interface SentError {
  readonly name: string;
  readonly message: string;
  readonly stack?: string;
  readonly failure?: Pick<Failure, "reason" | "remedies">;
}

export const sentError = (error: unknown): SentError =>
  error instanceof Error
    ? {
        name: error.name,
        message: error.message,
        stack: error.stack,
        ...(error instanceof Failure && {
          failure: { reason: error.reason, remedies: error.remedies },
        }),
      }
    : { name: "Error", message: String(error) };

export function receivedError({ name, message, stack, failure }: SentError): Error {
  if (failure) return Object.assign(new Failure(failure.reason, failure.remedies), { stack });
  const kind = [InputError, NumericalError, RangeError].find((known) => new known().name === name) ?? Error;
  return Object.assign(new kind(message), { stack });
}

/** Runs `action`, and puts `place` in front of the message of any InputError. */
export function at<T>(place: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${place}: ${error.message}`) : error;
  }
}

/** The user's text in quotes, short enough for a one-line message. */
export const quote = (text: string): string =>
  JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);

/** The error for a name that is not among `known`, with the nearest one that is. */
export function unknownName(kind: string, name: string, known: readonly string[]): InputError {
  if (known.length === 0) return new InputError(`unknown ${kind} ${quote(name)}; there are none`);
  const typed = name.slice(0, 60);
  const remoteness = (candidate: string): number =>
    4 * distance(typed.toLowerCase(), candidate.toLowerCase()) + distance(typed, candidate);
  const nearest = known.reduce((best, next) => (remoteness(next) < remoteness(best) ? next : best));
  const choices = known.length > 1 ? ` (known: ${known.join(", ")})` : "";
  return new InputError(`unknown ${kind} ${quote(name)}; the nearest is "${nearest}"${choices}`);
}

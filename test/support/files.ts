/** Files for one test: a folder that is removed afterwards, and the ways in which editors save text. */
import fs, { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterEach, beforeEach, expect, vi } from "vitest";
import { InputError } from "../../src/errors.ts";

/** Runs each test of the file in an empty working folder of its own. */
export function inScratchFolders(): void {
  const home = process.cwd();
  let folder: string;
  beforeEach(() => {
    folder = realpathSync(mkdtempSync(join(tmpdir(), "tapeps-")));
    process.chdir(folder);
  });
  afterEach(() => {
    vi.restoreAllMocks();
    syncBuiltinESMExports();
    process.chdir(home);
    rmSync(folder, { recursive: true, force: true });
  });
}

export function write(path: string, contents: string | Uint8Array): string {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, contents);
  return path;
}

type Call = "writeFileSync" | "fsyncSync" | "renameSync" | "rmSync" | "readFileSync";

/** Runs `before` ahead of each such call to the file system, until the test ends. */
export function intercept(call: Call, before: (target: unknown) => void): void {
  const real = fs[call] as (...args: unknown[]) => never;
  vi.spyOn(fs, call).mockImplementation((...args: unknown[]) => {
    before(args[0]);
    return real(...args);
  });
  syncBuiltinESMExports();
}

export const failOn = (call: Call, code: string, when: (target: unknown) => boolean = () => true): void =>
  intercept(call, (target) => {
    if (when(target)) throw Object.assign(new Error(code), { code });
  });

/** The message of the InputError that `action` must throw. */
export function refusalOf(action: () => unknown): string {
  try {
    action();
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    return (error as InputError).message;
  }
  return expect.unreachable("the input was accepted");
}

const utf16 = (text: string): Buffer => Buffer.from(text, "utf16le");

export const SAVED_AS: [string, (text: string) => string | Uint8Array][] = [
  ["a byte-order mark", (text) => `\ufeff${text}`],
  ["UTF-16LE", (text) => utf16(`\ufeff${text}`)],
  ["UTF-16BE", (text) => utf16(`\ufeff${text}`).swap16()],
  ["UTF-16 without a mark", utf16],
  ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ["UTF-16 and CRLF", (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`)],
  ["CR", (text) => text.replaceAll("\n", "\r")],
  ["pasted − and ×", (text) => text.replace(/(?<!spin)-/g, "−").replaceAll("*", "×")],
  ["no-break spaces", (text) => text.replace(/(?<=[=:]) /g, "\u00a0")],
];

/** Reads and writes whole files, with the system's errors put in plain words. */
import {
  closeSync,
  fsyncSync,
  lstatSync,
  mkdirSync,
  openSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join, resolve, sep } from "node:path";
import { InputError, messageOf } from "../errors.ts";

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of the path is not a folder",
  EEXIST: "a part of the path is not a folder",
  EROFS: "the file system is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "it would pass the limit on file size",
  ELOOP: "its links go round in a circle",
  ENAMETOOLONG: "the name is too long",
};

export const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? "";

export const causeOf = (error: unknown): string => CAUSES[codeOf(error)] ?? messageOf(error);

export function onFile<T>(verb: "read" | "write", path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`cannot ${verb} ${path}: ${causeOf(error)}`);
  }
}

export const readBytes = (path: string): Buffer => onFile("read", path, () => readFileSync(path));

/** The one name of a file, however it is reached, even by a link to where it is yet to be written. */
function followed(path: string): string {
  const folder = realpathSync.native(dirname(path));
  const file = join(folder, basename(path));
  const isLink = lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? followed(resolve(folder, readlinkSync(file))) : file;
}

/** Makes the folder, and returns the file that writing to `path` would replace: a link is followed. */
export const prepareTarget = (path: string): string =>
  onFile("write", path, () => {
    const refusal = (kind: string): InputError => new InputError(`cannot write ${path}: it is ${kind}`);
    if (path.endsWith("/") || path.endsWith(sep)) throw refusal("a folder");
    mkdirSync(dirname(path), { recursive: true });
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats && !stats.isFile()) throw refusal(stats.isDirectory() ? "a folder" : "not a regular file");
    return followed(path);
  });

function synced(path: string, flags: string, action: (descriptor: number) => void, mode?: number): void {
  const descriptor = openSync(path, flags, mode);
  try {
    action(descriptor);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Whatever happens, the file is either as it was or wholly new. The caller holds its lock. */
export function writeAtomically(path: string, contents: Uint8Array | string): void {
  const target = prepareTarget(path);
  const partial = `${target}.partial`;
  onFile("write", path, () => {
    try {
      rmSync(partial, { force: true });
      // A private file must not become public by being saved again.
      const mode = statSync(target, { throwIfNoEntry: false })?.mode;
      synced(partial, "wx", (descriptor) => writeFileSync(descriptor, contents), mode);
      renameSync(partial, target);
    } finally {
      rmSync(partial, { force: true });
    }
  });
  try {
    synced(dirname(target), "r", () => {});
  } catch {
    // Not every file system can sync a folder.
  }
}

/** Returns a check that fails if another run has replaced the file since this call. */
export function watchForChange(path: string): () => void {
  const version = (): string =>
    onFile("read", path, () => {
      const { ino, mtimeMs } = statSync(path);
      return `${ino} ${mtimeMs}`;
    });
  const before = version();
  return () => {
    if (version() !== before)
      throw new InputError(`another run saved ${path} while it was being opened; try again`);
  };
}

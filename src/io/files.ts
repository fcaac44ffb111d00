/** Reads and writes whole files, with the system's errors put in plain words. */
import {
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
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
  ENAMETOOLONG: "the name is too long",
};

export const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? "";

export function onFile<T>(verb: "read" | "write", path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`cannot ${verb} ${path}: ${CAUSES[codeOf(error)] ?? messageOf(error)}`);
  }
}

export const readBytes = (path: string): Buffer => onFile("read", path, () => readFileSync(path));

/** Makes the folder, and returns the file that writing to `path` would replace: a link is followed. */
export const prepareTarget = (path: string): string =>
  onFile("write", path, () => {
    mkdirSync(dirname(path), { recursive: true });
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats && !stats.isFile()) {
      throw new InputError(
        `cannot write ${path}: it is ${stats.isDirectory() ? "a folder" : "not a regular file"}`,
      );
    }
    return stats ? realpathSync(path) : path;
  });

function synced(path: string, flags: string, action: (descriptor: number) => void): void {
  const descriptor = openSync(path, flags);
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
      synced(partial, "wx", (descriptor) => writeFileSync(descriptor, contents));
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

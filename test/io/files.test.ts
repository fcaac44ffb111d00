import { chmodSync, lstatSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { readBytes, writeAtomically } from "../../src/io/files.ts";
import { failOn, inScratchFolders, refusalOf, write } from "../support/files.ts";

inScratchFolders();

describe("writeAtomically", () => {
  it("makes folders, and clears what a killed run left", () => {
    writeAtomically("a/b/file", "old");
    write("a/b/file.partial", "half");
    writeAtomically("a/b/file", "new");
    expect(readdirSync("a/b")).toEqual(["file"]);
    expect(readFileSync("a/b/file", "utf8")).toBe("new");
  });

  it.each(["writeFileSync", "fsyncSync", "renameSync"] as const)(
    "keeps the old file if %s meets a full disk",
    (call) => {
      write("file", "old");
      failOn(call, "ENOSPC");
      expect(refusalOf(() => writeAtomically("file", "new"))).toBe("cannot write file: the disk is full");
      expect(readdirSync(".")).toEqual(["file"]);
      expect(readFileSync("file", "utf8")).toBe("old");
    },
  );

  it("writes through a link, also the first time", () => {
    mkdirSync("scratch");
    symlinkSync("scratch/file", "link");
    for (const text of ["first", "second"]) {
      writeAtomically("link", text);
      expect(readFileSync("scratch/file", "utf8")).toBe(text);
      expect(lstatSync("link").isSymbolicLink()).toBe(true);
    }
  });

  it("keeps a private file private", () => {
    chmodSync(write("file", "old"), 0o600);
    writeAtomically("file", "new");
    expect(statSync("file").mode & 0o777).toBe(0o600);
  });

  it.each([
    ["folder", "it is a folder"],
    ["new/", "it is a folder"],
    ["folder/file/below", "a part of the path is not a folder"],
    ["loop", "its links go round in a circle"],
    ["x".repeat(300), "the name is too long"],
  ])("says why it cannot write: case %#", (path, cause) => {
    write("folder/file", "");
    symlinkSync("loop", "loop");
    expect(refusalOf(() => writeAtomically(path, ""))).toBe(`cannot write ${path}: ${cause}`);
  });
});

it("says why a file cannot be read", () => {
  expect(refusalOf(() => readBytes("none"))).toBe("cannot read none: there is no such file");
  expect(refusalOf(() => readBytes("."))).toBe("cannot read .: it is a folder");
});

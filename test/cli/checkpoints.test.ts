/** Where a search writes, and what it does when it cannot. */
import { execFileSync } from "node:child_process";
import { chmodSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { json, refusal, tapeps } from "../support/command.ts";
import { failOn, inScratchFolders, write } from "../support/files.ts";
import { ISING } from "../support/state-files.ts";

inScratchFolders();

/** Its energy is −2 − h²/8, with h = 3 unless given. */
const MEAN_FIELD = "optimize transverse-ising -D 1";

describe("the file's name", () => {
  it("describes the run by default, and is never that of another", async () => {
    await json(`${MEAN_FIELD} --seed 7`);
    await json(`${MEAN_FIELD} --seed 7`);
    expect(readdirSync("checkpoints")).toEqual([
      "transverse-ising_h=3_D1_seed7.arrow",
      "transverse-ising_h=3_D1_seed7_2.arrow",
    ]);
  });

  it("stays short enough for a model with a long name in any script", async () => {
    const model = write(`${"格".repeat(80)}.toml`, ISING);
    expect((await json(["optimize", model, "-D", "1"])).checkpoint).toMatch(
      /^checkpoints.格+_D1_seed1\.arrow$/,
    );
  });

  it("replaces a finished run only with --force", async () => {
    await json(`${MEAN_FIELD} --out a.arrow`);
    await json(`${MEAN_FIELD} --out b.arrow`);
    const before = readFileSync("a.arrow");
    expect(await refusal(`${MEAN_FIELD} --out a.arrow`)).toMatch(/a\.arrow exists.*--force/);
    expect(await refusal("resume b.arrow --out a.arrow")).toMatch(/a\.arrow exists.*--force/);
    expect(readFileSync("a.arrow")).toEqual(before);
    await json(`${MEAN_FIELD} -p h=2 --out a.arrow --force`);
    expect((await json("info a.arrow")).energy).toBeCloseTo(-2.5, 7);
    expect(readdirSync(".")).toEqual(["a.arrow", "b.arrow"]);
  });

  it.each(['my run\'s "best" χ.arrow', "$(echo x) `echo y`;*.arrow", "-a.arrow"])(
    "may be %s, also in the command that is suggested next",
    async (name) => {
      const { stderr } = await tapeps([...MEAN_FIELD.split(" "), "--max-iterations", "1", `--out=${name}`]);
      expect(readdirSync(".")).toEqual([name]);
      const suggested = /^To carry on: (?:npx )?tapeps (.*)$/m.exec(stderr)?.[1];
      const words = execFileSync("sh", ["-c", `printf '%s\\n' ${suggested}`], { encoding: "utf8" });
      expect((await json(words.trimEnd().split("\n"))).energy).toBeCloseTo(-3.125, 7);
    },
  );
});

describe("a disk that takes no more", () => {
  it.each([
    ["ENOSPC", "the disk is full"],
    ["EACCES", "permission is denied"],
    ["EROFS", "the file system is read-only"],
  ])("is reported before the first iteration: %s", async (code, cause) => {
    failOn("writeFileSync", code);
    expect(await refusal(`${MEAN_FIELD} --out a.arrow`)).toBe(`tapeps: cannot write a.arrow: ${cause}\n`);
    expect(readdirSync(".")).toEqual([]);
  });

  // Permissions do not bind root.
  it.skipIf(process.getuid?.() === 0)("is reported for a folder without write permission", async () => {
    mkdirSync("locked");
    chmodSync("locked", 0o555);
    expect(await refusal(`${MEAN_FIELD} --out locked/a.arrow`)).toContain("permission is denied");
  });

  it("costs neither the result nor the last checkpoint when it fills during the run", async () => {
    let isFull = false;
    failOn("fsyncSync", "ENOSPC", () => isFull);
    const { status, stdout } = await tapeps(`${MEAN_FIELD} --out a.arrow --json`, (text) => {
      isFull ||= text.startsWith("iteration");
    });
    expect(status).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({
      energy: expect.closeTo(-3.125, 7),
      checkpoint: null,
      warnings: expect.arrayContaining([expect.stringContaining("the disk is full")]),
    });
    expect(readdirSync(".")).toEqual(["a.arrow"]);
    isFull = false;
    expect((await json("resume a.arrow")).energy).toBeCloseTo(-3.125, 7);
  });
});

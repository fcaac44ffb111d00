/** A spectrum as a long run: its checkpoint, its workers, its output and its refusals. */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { spectrumOptions } from "../../src/commands/options.ts";
import { newSpectrumRun } from "../../src/commands/spectrum.ts";
import {
  loadModel,
  loadState,
  resume,
  type SpectrumResult,
  saveState,
  spectrum,
  tensor,
} from "../../src/index.ts";
import { decodeArchive, encodeArchive } from "../../src/io/archive.ts";
import { EXCITATIONS } from "../../src/jobs/spectrum/job.ts";
import { packagePath } from "../../src/package.ts";
import { figuresIn } from "../report/pages.ts";
import { json, refusal, tapeps } from "../support/command.ts";
import { inScratchFolders } from "../support/files.ts";
import { productState, someState } from "../support/states.ts";

inScratchFolders();

const NEEL = { ...productState("c4v", [tensor([2], [1, 0])]), model: loadModel("j1-j2", { J2: 0.3 }) };
const PATH = { path: "G,X,M,G", points: 5 };

function neelFile(): string {
  saveState("neel.arrow", NEEL);
  return "neel.arrow";
}

describe("a run", () => {
  it("saves each momentum, and resumes to the same result", async () => {
    const whole = await spectrum(NEEL, PATH);
    const controller = new AbortController();
    const onIteration = (): void => controller.abort();
    const stopped = await spectrum(NEEL, {
      ...PATH,
      out: "run.arrow",
      signal: controller.signal,
      onIteration,
    });
    // The path ends where it began.
    expect(stopped).toMatchObject({
      stopReason: "signal",
      stable: null,
      points: [whole.points[0], whole.points[4]],
    });
    expect(stopped.warnings).toEqual(["Only 2 of the 5 momenta are done."]);
    expect((await resume<"spectrum">("run.arrow")).points).toEqual(whole.points);
    await expect(resume("run.arrow", { chi: 30 })).rejects.toThrow(/share one χ/);
  });

  it("goes on from within a sector", () => {
    const options = spectrumOptions.parse({ momentum: ["0.5,1"], chi: 4 });
    const ends = [false, true].map((isSaved) => {
      let run = newSpectrumRun(someState("c4v", 1), "transverse-ising", options);
      while (!EXCITATIONS.status(run).ending) {
        run = EXCITATIONS.step(run).state;
        if (isSaved)
          run = EXCITATIONS.codec.decode(decodeArchive(encodeArchive(EXCITATIONS.codec.encode(run))));
      }
      return run.modes;
    });
    expect(ends[0][0]?.[0].energies.length).toBeGreaterThan(5);
    expect(ends[1]).toEqual(ends[0]);
  });

  it("gives the same with two workers, carries on when called again, and leaves only its checkpoint", async () => {
    const options = { ...PATH, jobs: 2, out: "run.arrow" };
    const controller = new AbortController();
    const first = await spectrum(NEEL, {
      ...options,
      signal: controller.signal,
      onIteration: () => controller.abort(),
    });
    expect(first.stopReason).toBe("signal");
    expect(existsSync("run.arrow.momenta")).toBe(true);
    await expect(spectrum(NEEL, { ...options, points: 6 })).rejects.toThrow(/--force/);
    const heard: number[] = [];
    const second = await spectrum(NEEL, {
      ...options,
      onIteration: ({ iteration }) => heard.push(iteration),
    });
    expect(heard[0]).toBeGreaterThan(first.points.length);
    expect(second.points).toEqual((await spectrum(NEEL, PATH)).points);
    expect(existsSync("run.arrow.momenta")).toBe(false);
  });

  it("names a momentum that fails in a worker", async () => {
    const options = { model: "transverse-ising", momentum: ["1,0", "2,0"], jobs: 2, solverSteps: 1, chi: 4 };
    await expect(spectrum(someState("c4v", 1), options)).rejects.toThrow(
      /and 1 more failed.*did not converge/,
    );
  });
});

describe("the command", () => {
  it("writes the start for the order that an unstable state wants", async () => {
    const line = `spectrum ${neelFile()} -p J2=0.7 --momentum pi,0 --out run.arrow`;
    const { instability } = (await json(line)) as unknown as SpectrumResult;
    expect(instability).toMatchObject({ order: "stripes", cell: "2x2", startFile: "run.start.arrow" });
    expect(loadState("run.start.arrow")).toMatchObject({ cell: "2x2", model: { parameters: { J2: 0.7 } } });
    expect((await tapeps("resume run.arrow")).stderr).toContain(
      "optimize j1-j2 -p J1=1 -p J2=0.7 --init run.start.arrow",
    );
  });

  it("spares another file that has the start's name, unless it is forced", async () => {
    const line = `spectrum ${neelFile()} -p J2=0.7 --momentum pi,0 --out run.arrow`;
    const startOf = async (own: string): Promise<string | undefined> =>
      ((await json(own)) as unknown as SpectrumResult).instability?.startFile;
    writeFileSync("run.start.arrow", "mine");
    saveState("run.start_2.arrow", NEEL);
    expect(await startOf(line)).toBe("run.start_3.arrow");
    expect(await startOf("resume run.arrow --out modes.json --force")).toBe("run.start_3.arrow");
    expect(readFileSync("run.start.arrow", "utf8")).toBe("mine");
    expect(await startOf(`${line} --force`)).toBe("run.start.arrow");
    expect(loadState("run.start.arrow").cell).toBe("2x2");
  });

  it("does not take a user's model for the built-in one of the same name", async () => {
    const text = readFileSync(packagePath("models/j1-j2.toml"), "utf8");
    writeFileSync("j1-j2.toml", `${text}\n[[term]]\non = "nnn"\noperator = "0.7 * dot(S[0], S[1])"\n`);
    const line = `spectrum ${neelFile()} --model j1-j2.toml --momentum pi,0 --out run.arrow`;
    expect((await tapeps(line)).stderr).toContain("optimize j1-j2.toml -p");
    expect((await tapeps("resume run.arrow")).stderr).toContain("optimize YOUR-MODEL.toml -p");
  });

  it("shows the digits of a tiny energy", async () => {
    const { stdout, stderr } = await tapeps(`spectrum ${neelFile()} -p J1=1e-7 -p J2=0 --momentum pi,0`);
    for (const text of [stdout, stderr]) expect(text).toContain(" 2.000e-7");
  });

  it("writes a table, and a report of the bands and the intensity", async () => {
    const { checkpoint } = await json(
      `spectrum ${neelFile()} --path G,X,M,G --points 7 --operator Sp --out modes.csv`,
    );
    expect(readFileSync("modes.csv", "utf8").split(/\r?\n/)[0]).toBe(
      "point,qx,qy,mode,energy,error,weight Sp",
    );
    await json(`report ${checkpoint} --out page.html`);
    const page = readFileSync("page.html", "utf8");
    expect(Object.keys(figuresIn(page))).toEqual(["bands", "intensity-1"]);
    expect(page).toContain(">Γ<");
  });

  it("completes the result file of a stopped run", async () => {
    const line = `spectrum ${neelFile()} --path G,X,M,G --points 5`;
    const stopped = await tapeps(`${line} --out modes.json`, (text) => {
      if (/momentum|1/.test(text)) process.emit("SIGUSR1");
    });
    const written = (): SpectrumResult => JSON.parse(readFileSync("modes.json", "utf8"));
    expect(written().stopReason).toBe("signal");
    const { checkpoint } = written();
    expect(await refusal(["resume", `${checkpoint}`, "--out", "modes.json"])).toMatch(/--force/);
    const [, suggested] = /To carry on: (?:npx )?tapeps (.*)/.exec(stopped.stderr) ?? [];
    await json(suggested);
    expect(written()).toMatchObject({ checkpoint, points: (await json(line)).points });
    await json(`resume ${checkpoint} --out modes.csv`);
    expect(readFileSync("modes.csv", "utf8")).toMatch(/^point,qx,qy/);
    expect(await refusal(`resume ${checkpoint} --out page.html`)).toMatch(/tapeps report/);
  });

  it.each([
    ["--path G,M --out page.html", /tapeps report/],
    ["", /say which momenta/],
    ["--momentum pi", /two components/],
    ["--momentum 0,0 --path G,M", /not both/],
    ["--momentum 0,0 --points 4", /goes with --path/],
    ["--path G,K", /unknown point.*known: G, X, Y, M, S/],
    ["--path G,X,M --points 2", /at least that/],
    ["--path G,M --operator Sx[0]*Sx[1]", /--operator/],
    ["--path G,M --wait", /needs --executor slurm/],
    ["--path G,M --conserve none --charge 1", /conserves nothing/],
    ["--path G,M --out neel.arrow", /--force/],
  ])("refuses %s", async (flags, message) => {
    expect(await refusal(`spectrum ${neelFile()} ${flags}`.trim())).toMatch(message);
  });

  it("refuses a finite lattice, the triangular network, and an operator that adds a fermion", async () => {
    const options = { momentum: ["0,0"], model: "heisenberg-triangular" };
    await expect(spectrum(someState("open-2x2", 1), options)).rejects.toThrow(/no momenta/);
    await expect(spectrum(someState("triangular-1x1", 1), options)).rejects.toThrow(/--mapped/);
    const empty = productState("1x1", [tensor([2], [1, 0])]);
    await expect(spectrum(empty, { ...options, model: "t-v", operator: ["cdag"] })).rejects.toThrow(
      /--operator "cdag"/,
    );
  });
});

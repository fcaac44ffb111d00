import { expect, it } from "vitest";
import { json, refusal, tapeps } from "../support/command.ts";
import { inScratchFolders, write } from "../support/files.ts";

inScratchFolders();

const SMALL = "--chi 6 --starts 1 --threads 1";
const EVOLVED = "--chi 6 --sweeps 10 --threads 1";

/** The commands that follow a run, without the program's name. */
async function hintsAfter(line: string): Promise<string[]> {
  const { status, stderr } = await tapeps(`${line} --out a.arrow`);
  expect(status, stderr).toBe(0);
  return [...stderr.matchAll(/^To .*?tapeps (.*)$/gm)].map(([, command]) => command);
}

it.each([
  [`optimize heisenberg -D 3 ${SMALL} --target-energy 0`, "-D 4 --cell c4v --conserve sz"],
  [`evolve heisenberg -D 4 --size 2x2 ${EVOLVED}`, "-D 4 --size 2x2 --conserve sz"],
  [`evolve bose-hubbard -p t=0.02 -D 4 ${EVOLVED}`, "--cell 1x1 --conserve n --density 1"],
  [`optimize heisenberg --conserve sz ${SMALL} --target-energy 0`, "--cell checkerboard --conserve sz"],
  [`evolve t-v --conserve n --density 0.5 ${EVOLVED}`, "--init a.arrow --conserve none --density 0.5"],
])("after %s, offers %s, which runs", async (line, ending) => {
  const [hint] = (await hintsAfter(line)).filter((command) => command.endsWith(ending));
  expect(hint).toBeDefined();
  await json(`${hint} ${hint.startsWith("evolve") ? EVOLVED : SMALL} --max-iterations 1`);
});

it.each([
  ["moments in the plane", `optimize xxz -p Jz=0.5 -D 3 ${SMALL} --target-energy 0`],
  ["moments at 120°", "evolve heisenberg-triangular -D 4 --chi 4 --sweeps 3 --threads 1"],
  ["a condensate", `evolve bose-hubbard -D 4 ${EVOLVED}`],
])("offers no symmetry to a state with %s", async (_, line) => {
  expect((await hintsAfter(line)).join()).not.toContain("--conserve");
});

it("resumes a symmetric search exactly", async () => {
  const search = `optimize heisenberg -D 3 --cell c4v --conserve sz ${SMALL}`;
  const { energy, bondCharges } = await json(`${search} --max-iterations 4`);
  await json(`${search} --max-iterations 2 --out a.arrow`);
  expect(await json("resume a.arrow --max-iterations 4 --threads 1")).toMatchObject({ energy, bondCharges });
});

it.each([
  ["heisenberg", "--conserve sz", "sz", -0.5, 0.5],
  ["t-v", "--conserve n --density 0.5", "particles", 5, 4],
])("samples a piece of a symmetric state of %s in its own sector", async (model, flags, name, own, other) => {
  await json(`evolve ${model} --cell checkerboard ${flags} ${EVOLVED} --out a.arrow`);
  const piece = "--size 3x3 --sample --samples all --threads 1";
  const contracted = await json("measure a.arrow --size 3x3 --chi 16");
  const sampling = { [name]: own };
  const energy = expect.closeTo(Number(contracted.energy), 8);
  expect(await json(`measure a.arrow ${piece}`)).toMatchObject({ energy, sampling });
  const searched = await json(`optimize ${model} --init a.arrow ${piece} --max-iterations 3`);
  expect(searched).toMatchObject({ sampling });
  expect(searched.energy).toBeLessThan(Number(contracted.energy));
  expect(await refusal(`measure a.arrow ${piece} --${name} ${other}`)).toContain(`at --${name} ${own}`);
});

it("gives a run file's bond charges only to a stage that starts anew", async () => {
  const top = 'model = "heisenberg"\ncell = "c4v"\nconserve = "sz"\nbondCharges = "0,1"\n';
  const quick = "chi = 4\nstarts = 1\nmaxIterations = 0\nthreads = 1\n";
  const file = write("run.toml", `${top}${quick}[[stage]]\n[[stage]]\n[[stage]]\nconserve = "none"`);
  const { stages } = await json(["run", file]);
  expect(stages).toMatchObject([{ conserved: ["sz"] }, { conserved: ["sz"] }, { D: 2 }]);
  expect(stages).not.toHaveProperty("2.conserved");
});

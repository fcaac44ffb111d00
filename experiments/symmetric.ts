/** Searches that conserve charges, at the bond dimensions of papers: `npx tsx experiments/symmetric.ts [GROUP…]`. Together they take hours. */
import { existsSync } from "node:fs";
import type { Measurement } from "../src/index.ts";
import { packagePath } from "../src/package.ts";
import { between, check, type Found, near, run, runGroups } from "./support/claims.ts";
import { tapeps } from "./support/tapeps.ts";

const atMost = (found: number | undefined, value: number): void =>
  check(`${found} is ${value} or lower`, (found ?? 0) <= value);

/** The energies that Hasik, Poilblanc and Becca give for their states: the file, J2, χ and the energy. */
const PUBLISHED = [
  ["0.0_D3_chi_opt72", 0, 36, -0.6646014335],
  ["0.0_D4_chi_opt97", 0, 32, -0.6689670982],
  ["0.0_D5_chi_opt125", 0, 50, -0.6693683654],
  ["0.0_D6_chi_opt200", 0, 72, -0.6693975138],
  ["0.0_D8_chi_opt160", 0, 64, -0.6693958608],
  ["0.0_D8_chi_opt160", 0, 96, -0.6694195657],
  ["0.5_D4_chi_opt96", 0.5, 32, -0.4942484275],
  ["0.5_D6_chi_opt253", 0.5, 36, -0.4944778233],
  ["0.5_D8_chi_opt192", 0.5, 64, -0.4957414201],
  ["0.5_D8_chi_opt192", 0.5, 96, -0.4961318778],
] as const;

/** Two rows of 16 sites, of which the second is the first moved on by 8. */
const STRIPES = "hubbard --density 0.875 -D 8 --conserve n,sz --cell ABCDEFGHIJKLMNOP/IJKLMNOPABCDEFGH";

function hasAntiphaseWalls({ checkpoint }: Found): boolean {
  const row =
    tapeps<Measurement>("measure", checkpoint, "--chi", 16).result.sites?.filter(
      ({ site }) => site[1] === 0,
    ) ?? [];
  const staggered = row.map(({ spin = [] }, x) => Math.sign(spin[2]) * (-1) ** x);
  return staggered.filter((sign, x) => sign !== staggered.at(x - 1)).length === 2;
}

runGroups({
  published() {
    for (const [name, J2, chi, energy] of PUBLISHED) {
      const file = packagePath(`../shared/states/j1j2/state_1s_A1_U1B_j2${name}.json`);
      // Their energies are from a patch of 2×2 sites, which the faintest J2 calls for.
      if (existsSync(file))
        near(
          run(`measure ${file} --model j1-j2 -p J2=${J2 || 1e-12} --conserve sz --chi ${chi}`).energy,
          energy,
          1e-7,
        );
    }
  },
  heisenberg: () => atMost(run("optimize heisenberg -D 8 --conserve sz --time-limit 1h").energy, -0.669425),
  frustrated: () =>
    atMost(run("optimize j1-j2 -p J2=0.5 -D 6 --conserve sz --time-limit 30m").energy, -0.496),
  bosons: () =>
    atMost(
      run("optimize bose-hubbard -p t=1 -p U=30 -p nmax=2 --density 1 -D 4 --conserve n").energyWithoutMu,
      -0.27325,
    ),
  hubbard: () =>
    between(run("optimize hubbard --density 1 -D 8 --conserve n,sz --time-limit 30m").energy, -0.525, -0.521),
  stripes() {
    const evolved = run(`evolve ${STRIPES} --chi 48`);
    const found = run(`optimize ${STRIPES} --time-limit 2h`);
    atMost(found.energy, evolved.energy);
    near(found.density ?? 0, 0.875, 1e-4);
    check("the staggered moment changes its sign twice along the cell", hasAntiphaseWalls(found));
  },
});

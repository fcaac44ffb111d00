/** The figures of finite lattices, boundary MPS, imaginary time and the sweep optimiser: `npx tsx experiments/routes.ts [GROUP…]` */
import { type GradcheckResult, loadModel, loadState } from "../src/index.ts";
import { hasPublishedStates, publishedState } from "../test/support/published.ts";
import { stateVectorEnergy } from "../test/support/state-vector.ts";
import * as claims from "./support/claims.ts";
import { tapeps } from "./support/tapeps.ts";

const { check, run, runGroups } = claims;
const near = ({ energy }: claims.Found, value: number, within: number): void =>
  claims.near(energy, value, within);
const between = ({ energy }: claims.Found, low: number, high: number): void =>
  claims.between(energy, low, high);

const EXACT = { "4x4": -0.57432544, "10x10": -0.628655, toric: -17 / 32, infinite: -0.6694421 };

runGroups({
  /** The table of Lubasch, Cirac and Bañuls. */
  updates() {
    near(run("evolve heisenberg --size 4x4 -D 2"), -0.54404, 1e-4);
    near(run("evolve heisenberg --size 4x4 -D 2 --update full"), -0.54458, 1e-4);
    const simple = run("evolve heisenberg --size 4x4 -D 3");
    near(simple, -0.55396, 5e-4);
    // These still drift downwards, so they get the paper's own imaginary time.
    const schedule = "evolve heisenberg --tau 0.01,0.002 --sweeps 1000 --chi 9 --update";
    near(run(`${schedule} cluster --init`, simple.checkpoint), -0.5605, 5e-4);
    near(run(`${schedule} full --init`, simple.checkpoint), -0.561, 5e-4);
    near(run("evolve heisenberg --size 10x10 -D 2"), -0.61281, 1e-4);
    near(run("evolve heisenberg --size 10x10 -D 2 --update full --chi 8"), -0.6131, 1e-4);
  },
  gradient() {
    between(run("optimize heisenberg --size 4x4 -D 2"), EXACT["4x4"], -0.5507);
    const best = run("optimize heisenberg --size 4x4 -D 4 --target-energy -0.5739");
    between(best, EXACT["4x4"], -0.5739);
    near(best, stateVectorEnergy(loadModel("heisenberg"), loadState(best.checkpoint)), best.energyError);
    between(run("optimize heisenberg --size 10x10 -D 2 --max-iterations 30"), EXACT["10x10"], -0.6131);
    between(run("optimize heisenberg --size 10x10 -D 3 --max-iterations 30"), EXACT["10x10"], -0.62002);
  },
  toric() {
    for (const seed of [1, 2, 3]) {
      const start = `toric-code --size 4x4 --init random --seed ${seed}`;
      near(run(`evolve ${start} --tau 0.5 --tolerance 1e-9`), EXACT.toric, 1e-8 / 16);
      near(run(`optimize ${start} --energy-tolerance 1e-12`), EXACT.toric, 1e-8 / 16);
    }
    between(
      run("evolve ring-exchange --size 4x4 --update cluster --complex --tau 0.1 --max-iterations 100"),
      -0.2290470265,
      0,
    );
  },
  boundary() {
    for (const [name, chi, within] of hasPublishedStates
      ? ([
          ["D2_chi_opt48", 32, 1e-8],
          ["D4_chi_opt97", 64, 1e-6],
        ] as const)
      : []) {
      const [line, path] = [
        `measure --model heisenberg --chi ${chi}`,
        publishedState(`j1j2/state_1s_A1_j20.0_${name}.json`),
      ];
      near(run(`${line} --contraction boundary`, path), run(line, path).energy, within);
    }
    for (const optimizer of ["cg", "lbfgs"])
      near(run(`optimize heisenberg --contraction boundary --optimizer ${optimizer}`), -0.660231, 5e-7);
    for (const lattice of [
      "--cell c4v",
      "--cell 1x1 --complex",
      "--cell checkerboard",
      "--size 4x4",
      "--size 5x4 --chi 4 --complex",
    ]) {
      const words = `gradcheck heisenberg --contraction boundary ${lattice} --threads 1`.split(" ");
      const { relativeError } = tapeps<GradcheckResult>(...words).result;
      check(`gradcheck ${lattice}: ${relativeError.toExponential(1)}`, relativeError < 1e-6);
    }
  },
  sweep() {
    const line = "optimize heisenberg --cell checkerboard --starts 1";
    near(run(`${line} --optimizer sweep --max-iterations 100`), run(line).energy, 1e-4);
  },
  /** All are confirmed by CTMRG at χ=36. */
  infinite() {
    const options = "heisenberg --cell checkerboard -D 3 --chi 18";
    // The fitted updates drift on for thousands of sweeps.
    const fitted = "--sweeps 200 --update";
    const simple = run(`evolve ${options}`);
    const [cluster, full] = ["cluster", "full"].map((update) => run(`evolve ${options} ${fitted} ${update}`));
    between(cluster, EXACT.infinite, simple.energy);
    between(
      run(`optimize ${options} --max-iterations 40 --init`, full.checkpoint),
      EXACT.infinite,
      full.energy,
    );
    const [rough, finer] = ["simple", "cluster"].map((update) =>
      run(`evolve staggered-dimer -p Jp=2.5 -D 3 ${fitted} ${update}`),
    );
    check("a lower energy", finer.energy < rough.energy);
    check("a smaller moment", Number(finer.magnetization) < Number(rough.magnetization));
  },
});

/** The figures of other lattices than the square one: `npx tsx experiments/lattices.ts [GROUP…]` */
import { type ClassicalResult, measure } from "../src/index.ts";
import { CRITICAL_COUPLINGS } from "../test/support/ising.ts";
import { between, check, near, run, runGroups } from "./support/claims.ts";
import { tapeps } from "./support/tapeps.ts";

/** The first two are extrapolations, less a margin. */
const FLOOR = { triangular: -0.553, kagome: -0.44, kitaev: -0.1968246 };

/** The energies are those of Naumann, Eisert and Schmoll. */
runGroups({
  critical() {
    for (const [lattice, beta] of Object.entries(CRITICAL_COUPLINGS)) {
      const words = ["classical", lattice, "--beta", `${0.995 * beta},${1.005 * beta}`, "--chi", 16];
      // The other lattices' own networks are in classical.ts.
      const mapped = ["triangular", "honeycomb"].includes(lattice) ? [] : ["--mapped"];
      const { result, seconds } = tapeps<ClassicalResult>(...words, ...mapped, "--threads", 1);
      const [warm, cold] = result.points.map(({ magnetization }) => Math.abs(magnetization));
      check(`${lattice}: m is ${warm} and ${cold}, in ${seconds.toFixed(0)} s`, warm < 1e-3 && cold > 0.3);
    }
  },
  mapped() {
    near(run("optimize heisenberg-triangular -D 1").energy, -0.375, 1e-10);
    between(run("optimize heisenberg-triangular --mapped").energy, FLOOR.triangular, -0.52676 + 5e-4);
    between(run("optimize heisenberg-kagome --mapped --starts 3").energy, FLOOR.kagome, -0.40453 + 5e-4);
    const larger = run("optimize heisenberg-triangular --mapped -D 3 --starts 2 --chi 27 --time-limit 10m");
    between(larger.energy, FLOOR.triangular, -0.54576 + 5e-4);
  },
  triangular() {
    const { energy, magnetization } = run("optimize heisenberg-triangular -D 2");
    between(energy, FLOOR.triangular, -0.5441);
    near(Number(magnetization), 0.309, 0.01);
  },
  kagome() {
    between(run("optimize heisenberg-kagome -D 2").energy, FLOOR.kagome, -0.4252);
  },
  hour() {
    between(run("optimize heisenberg-triangular -D 3 --time-limit 1h").energy, FLOOR.triangular, -0.5495);
  },
  honeycomb() {
    const { checkpoint } = run("optimize heisenberg-honeycomb -D 3 --starts 1");
    const [native, mapped] = [false, true].map(
      (mapped) => measure(checkpoint, { chi: 48, mapped, threads: 1 }).energy,
    );
    near(native, mapped, 1e-7);
  },
  kitaev() {
    between(run("optimize kitaev -D 4").energy, FLOOR.kitaev, FLOOR.kitaev * (1 - 1e-3));
  },
  /** Time and memory of ten iterations and their check. */
  cost() {
    for (const ansatz of ["triangular -D 2 --chi 24", "kagome -D 2 --chi 24", "honeycomb -D 3 --chi 18"])
      for (const form of ["", " --mapped"])
        run(`optimize heisenberg-${ansatz} --starts 1 --max-iterations 10${form}`);
  },
});

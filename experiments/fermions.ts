/** The figures of fermions: `npx tsx experiments/fermions.ts [GROUP…]` */
import type { GradcheckResult, Measurement } from "../src/index.ts";
import { between, check, type Found, near, run, runGroups } from "./support/claims.ts";
import { tapeps } from "./support/tapeps.ts";

/** Above the exact energy, by no more than this share of it. */
const approaches = ({ energy }: Found, exact: number, share: number): void =>
  between(energy, exact - 1e-8, exact * (1 - share));

const measured = ({ checkpoint }: Found, ...flags: string[]): Measurement =>
  tapeps<Measurement>("measure", checkpoint, ...flags, "--threads", 1).result;

runGroups({
  /** The exact values are integrals over the Brillouin zone. */
  free() {
    approaches(run("optimize spinless-fermions -D 2"), -6.17052177, 3e-3);
    approaches(run("optimize spinless-fermions -D 4 --chi 16 --max-iterations 20"), -6.17052177, 3e-4);
    approaches(run("optimize spinless-fermions -p lambda=1 -D 2 --starts 1 --chi 24"), -2.57459724, 0.02);
  },
  diagonal() {
    const diagonal = run(
      "optimize spinless-fermions -p lambda=3.5 -p t2=0.4 -D 4 --chi 16 --max-iterations 45",
    );
    near(diagonal.energy, -7.14927587, (7.14927587 - 7.14521197) / 2);
    near(Number(diagonal.density), 0.97594696, 1e-4);
    const { operators = [] } = measured(diagonal, "--chi", "16", "--operator", "cdag[0]*c[1] @ 0,0 1,0");
    for (const { value } of operators) near(value, -0.007151, 1e-4);
  },
  hubbard() {
    const result = run("optimize hubbard -p mu=4 -D 4 --chi 24 --max-iterations 40");
    between(Number(result.energyWithoutMu), -0.525, -0.51);
    const [first, second] = measured(result, "--chi", "24").sites.map(({ spin = [] }) => spin);
    const product = first.reduce((sum, part, i) => sum + part * second[i], 0);
    check(`neighbours' moments are opposed: ${product}`, product < -0.05);
  },
  /** Odd bond states can join in closed loops, so four states do somewhat better than their two even ones. */
  undoped() {
    const spins = run("optimize heisenberg --cell checkerboard -D 2 --init simple-update --starts 1").energy;
    between(
      Number(run("optimize t-j -p J=1 -p mu=10 -D 4 --chi 16").energyWithoutMu) + 0.5,
      -0.6694421,
      spins,
    );
  },
  doped() {
    const start = run("evolve t-j -D 4 --chi 24 --density 0.88 --tau 0.03 --tolerance 1e-4");
    const result = run("optimize t-j --chi 24 --density 0.88 --max-iterations 80 --init", start.checkpoint);
    near(Number(result.density), 0.88, 1e-3);
    between(Number(result.energyWithoutMu), -1, Number(start.energyWithoutMu));
  },
  order() {
    const [first, second] = measured(run("optimize t-v -D 2 --starts 1")).sites.map(
      ({ density = 0 }) => density,
    );
    near((first + second) / 2, 0.5, 1e-3);
    check(`the sublattices hold ${first} and ${second}`, Math.abs(first - second) > 0.5);
  },
  gradients() {
    for (const line of [
      "spinless-fermions -p t2=0.4 --complex",
      "hubbard -p mu=3 -D 3 --chi 12",
      "t-j -p mu=1 --contraction boundary --chi 8",
      "hubbard -p mu=3 -p t2=0.3 --size 3x3 --complex",
      "t-v --size 4x4 -D 3 --chi 6",
    ]) {
      const { relativeError } = tapeps<GradcheckResult>(
        "gradcheck",
        ...line.split(" "),
        "--threads",
        1,
      ).result;
      check(`gradcheck ${line}: ${relativeError.toExponential(1)}`, relativeError < 1e-6);
    }
  },
});

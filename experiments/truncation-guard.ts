/**
 * A χ that is far too small invites a false energy. None may be reported, and each must hold at 3χ.
 * Usage: npx tsx experiments/truncation-guard.ts [GROUP…]
 */
import type { Measurement } from "../src/commands/measure.ts";
import { check, runGroups } from "./support/claims.ts";
import { scratchFile, tapeps } from "./support/tapeps.ts";

const SEEDS = 10;
const ITERATIONS = 100;
/** An energy is refuted if it moves by more than so many of its errors. */
const MOST_ERRORS = 3;
/** No state lies below these: by quantum Monte Carlo, exactly, and for the triangular lattice by extrapolation, less a margin. */
const FLOOR = { square: -0.6694421, hubbard: -4.5245, spinless: -2.574597, triangular: -0.553 };

function starve(problem: string, chi: number, floor: number): void {
  const out = scratchFile("run.arrow");
  console.log(`optimize ${problem} --chi ${chi}`);
  for (let seed = 1; seed <= SEEDS; seed++) {
    const options = [
      "--chi",
      chi,
      "--starts",
      1,
      "--max-iterations",
      ITERATIONS,
      "--seed",
      seed,
      "--threads",
      1,
    ];
    const { result } = tapeps("optimize", ...problem.split(" "), ...options, "--out", out, "--force");
    const { energy, energyError, stopReason } = result;
    const measured = tapeps<Measurement>("measure", out, "--chi", 3 * chi, "--threads", 1).result.energy;
    const errors = Math.abs(measured - energy) / energyError;
    check(
      `seed ${seed}: ${energy.toFixed(7)} ± ${energyError.toExponential(1)}, ${stopReason}; ${measured.toFixed(7)} at 3χ, ${errors.toFixed(2)} errors away`,
      energy >= floor && errors <= MOST_ERRORS,
    );
  }
}

runGroups({
  c4v() {
    starve("heisenberg -D 3", 6, FLOOR.square);
    for (const chi of [16, 32]) starve("heisenberg -D 4", chi, FLOOR.square);
  },
  cells() {
    starve("heisenberg --cell checkerboard -D 2", 3, FLOOR.square);
    starve("heisenberg --cell checkerboard -D 3", 8, FLOOR.square);
    starve("heisenberg --cell 2x2 -D 3", 6, FLOOR.square);
  },
  fermions() {
    starve("spinless-fermions -p lambda=1 -D 2", 4, FLOOR.spinless);
    starve("hubbard -p mu=4 -D 4", 10, FLOOR.hubbard);
  },
  triangular() {
    for (const chi of [6, 10]) starve("heisenberg-triangular -D 2", chi, FLOOR.triangular);
  },
});

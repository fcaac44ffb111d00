/** The plaquette ansatz on the Ising model in a transverse field, with the defaults. It takes about five minutes on one core. */
import type { GradcheckResult } from "../src/index.ts";
import { between, check, type Found, near, run, runGroups } from "./support/claims.ts";
import { tapeps } from "./support/tapeps.ts";

/** The 4×4 torus at h=3, by exact diagonalisation. */
const EXACT = -3.2155080708;

const searched = (h: number, side: number, D = 2): Found =>
  run(`optimize transverse-ising -p h=${h} --ansatz plaquette --size ${side}x${side} --periodic -D ${D}`);

function small(): void {
  near(searched(3, 4, 1).energy, -3.125, 1e-10);
  between(searched(3, 4).energy, EXACT, -3.125 - 1e-3);
  const line = "gradcheck transverse-ising -p h=3 --ansatz plaquette --size 8x8 --periodic";
  const { passed, relativeError } = tapeps<GradcheckResult>(...line.split(" ")).result;
  check(`the gradient at L=8 is right to ${relativeError.toExponential(1)}`, passed);
}

/** The moment vanishes as a square root, so its square is extrapolated from the last two fields that have one. */
function transition(): void {
  const points = [3.2, 3.25, 3.3, 3.35, 3.4].map((h) => {
    const moment = 2 * Math.abs(searched(h, 32).uniformMoment?.[2] ?? 0);
    console.log(`  |⟨Z⟩| = ${moment.toFixed(5)}`);
    return { h, square: moment ** 2 };
  });
  const [before, last] = points.filter(({ square }) => square > 1e-4).slice(-2);
  near(last.h + (last.square * (last.h - before.h)) / (before.square - last.square), 3.33, 0.1);
  check("the largest field has no order", points[points.length - 1].square < 1e-4);
}

runGroups({ small, transition });

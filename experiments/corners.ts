/** The corner methods against the exact Ising chain, and the square lattice's transition beside Orús's. It takes about three minutes. */
import type { CornersResult } from "../src/index.ts";
import { check, near, runGroups } from "./support/claims.ts";
import { tapeps } from "./support/tapeps.ts";

/** The Ising chain at h=1.5, from its free fermions. */
const EXACT = { energy: -1.6719262215, field: 0.8773282152 };
/** As in the paper, the order has gone where ⟨Z⟩ is below this. */
const LEAST_ORDER = 1e-2;
const TRANSITION = { paper: 3.14, monteCarlo: 3.044 };

function found(line: string): CornersResult {
  const { result } = tapeps<CornersResult>("corners", ...line.split(" "), "--threads", 1);
  const { energy, energyError, faceEnergy, operators, steps, residual } = result;
  console.log(
    `${line}\n `,
    JSON.stringify({ energy, energyError, faceEnergy, operator: operators?.[0].value, steps, residual }),
  );
  return result;
}

const meanIn = ({ operators = [] }: CornersResult): number => operators[0].value;

function chain(): void {
  const ising = "transverse-ising --lattice chain -p h=1.5 --operator X";
  for (const method of ["simplified", "full"])
    near(found(`${ising} --method ${method}`).energy, EXACT.energy, 1e-5);
  const errors = [0.1, 0.05, 0.025].map((tau) => {
    const result = found(`${ising} --tau ${tau}`);
    return [result.energy - EXACT.energy, meanIn(result) - EXACT.field];
  });
  for (const [i, [energy, field]] of errors.slice(1).entries()) {
    const power = Math.log2(errors[i][0] / energy);
    check(`the energy's error falls as τ^${power.toFixed(2)}, so at least as τ²`, power >= 2);
    near(Math.log2(errors[i][1] / field), 2, 0.05);
  }
  const { energy, energyError } = found("heisenberg --lattice chain");
  near(energy, 0.25 - Math.LN2, energyError);
}

const orderAt = (h: number): number => Math.abs(meanIn(found(`transverse-ising -p h=${h} --operator Z`)));

function square(): void {
  check("there is order at h=2.5", orderAt(2.5) > 0.5);
  check("there is none at h=3.4", orderAt(3.4) < LEAST_ORDER);
  const { energy, energyError } = found("heisenberg");
  near(energy, -0.669442, energyError);
}

/** By bisection, to 0.0125. */
function transition(): void {
  let [ordered, disordered] = [3, 3.4];
  for (let halvings = 0; halvings < 5; halvings++) {
    const h = Number(((ordered + disordered) / 2).toFixed(4));
    if (orderAt(h) > LEAST_ORDER) ordered = h;
    else disordered = h;
  }
  console.log(
    `The order ends between h=${ordered} and ${disordered}. The paper has ${TRANSITION.paper}, and Monte Carlo ${TRANSITION.monteCarlo}.`,
  );
}

runGroups({ chain, square, transition });

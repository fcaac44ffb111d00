/** The diagrams of the triangular network. Six corners go round a site. */

import { contract } from "../autodiff/contract.ts";
import { add, subtract } from "../autodiff/operations.ts";
import type { NetworkEnvironment } from "../environment/environment.ts";
import { BOND_STEPS } from "../geometry/cell.ts";
import { minus, type Position, plus } from "../geometry/position.ts";
import { dualsOf, UNIT_LEG } from "../tensor/leg.ts";
import type { Operand } from "../tensor/network.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { filledWith, logMagnitude, type NetworkDiagrams } from "./diagrams.ts";
import { hullOf, patchWeights } from "./triangular-patch.ts";

const ringOfCorners = ({ around }: NetworkEnvironment, position: Position): Tensor =>
  contract("a s b, b t c, c u d, d v e, e w f, f x a -> s t u v w x", ...around(position).corners);

export const TRIANGULAR_DIAGRAMS: NetworkDiagrams = {
  weights:
    (environment) =>
    (sites, { corner, extent }) => {
      // A patch that is a line is contracted whole.
      const ends = extent.includes(1) ? [corner, plus(corner, minus(extent, [1, 1]))] : [];
      return patchWeights(environment, hullOf([...sites, ...ends]), sites);
    },

  oneSiteEnvironment: ringOfCorners,

  // The site and its two triangles, less its three bonds.
  logWeight(environment, position) {
    const site = filledWith(
      ringOfCorners(environment, position),
      environment.around(position).views[0].closed(),
    );
    const patch = (...bonds: number[]): Tensor => {
      const sites = [position, ...bonds.map((bond) => plus(position, BOND_STEPS.triangular[bond]))];
      return logMagnitude(patchWeights(environment, hullOf(sites), []));
    };
    return subtract(
      [logMagnitude(site), patch(0, 1), patch(1, 2)].reduce(add),
      [patch(0), patch(1), patch(2)].reduce(add),
    );
  },

  transferMatrix({ around }, start, axis) {
    // The row runs along bond 0 or 2, so the side above it is number 4 or 0.
    const top = (4 + 2 * axis) % 6;
    const columnAt = (x: number): Operand[] => {
      const { edges, views } = around(plus(start, axis === 0 ? [x, 0] : [0, x]));
      const pairs = [top, (top + 3) % 6].flatMap((side) => edges.slice(2 * side, 2 * side + 2));
      return [...pairs, views[top].closed()];
    };
    const [first, , , last, site] = columnAt(0);
    return {
      legs: dualsOf([UNIT_LEG, last.legs[2], site.legs[5], first.legs[0]]),
      step: (left, x) =>
        contract("n y p a, a s b, b t c, e u f, f v y, s t q u v p -> n e q c", left, ...columnAt(x)),
    };
  },
};

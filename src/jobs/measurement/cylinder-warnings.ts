/** The reasons to doubt the entanglement of a cylinder. */

import { inner } from "../../autodiff/operations.ts";
import { degeneracy } from "../../measure/transfer.ts";
import { isWhole } from "../../model/spiral.ts";
import { withOnBond } from "../../state/bonds.ts";
import type { Peps } from "../../state/peps.ts";
import { released } from "../../state/release.ts";
import { type VirtualSymmetry, virtualSymmetries } from "../../state/virtual-symmetry.ts";
import type { CylinderPlan } from "./cylinder.ts";
import { CYLINDER } from "./tuning.ts";

export function chiWarnings(change: number | null, chi: number, otherChi: number): string[] {
  if (change === null)
    return [
      `The entanglement at χ=${chi} is unchecked, since the environment at χ=${otherChi} did not converge. Compare it with another --chi.`,
    ];
  return change > CYLINDER.notableError
    ? [
        `The entanglement entropy changes by ${change.toExponential(1)} between χ=${otherChi} and χ=${chi}, and the higher levels are less certain still. Raise --chi.`,
      ]
    : [];
}

export const negativeWarnings = (weight: number): string[] =>
  weight > CYLINDER.notableNegativeWeight
    ? [
        `The entanglement spectrum has negative weights of ${weight.toExponential(1)} in all, which are left out. Levels above about ${Math.log(1 / weight).toFixed(1)} may be wrong. Raise --chi.`,
      ]
    : [];

/** `around` is the spectrum of the plane's transfer matrix, in the direction around the cylinder. */
export function narrownessWarnings({ bonds }: CylinderPlan, around: readonly number[] = []): string[] {
  const leading = degeneracy(around);
  const remainder = (around[leading] ?? 0) ** bonds.length;
  return [
    ...(leading > 1
      ? [
          `The edges hold ${leading} degenerate sectors, so the entanglement is that of a mixture of them, and depends on the cylinder's ends.`,
        ]
      : []),
    ...(remainder > CYLINDER.notableCorrelation
      ? [
          `The entanglement comes from the edges of the infinite plane, and correlations of ${remainder.toExponential(1)} reach around this cylinder, so its exact boundary state differs. Raise --cylinder, or, at a far higher cost, take --cylinder-method exact.`,
        ]
      : []),
  ];
}

export const degeneracyWarnings = (second: number): string[] =>
  second > CYLINDER.degenerate
    ? [
        `The cylinder has degenerate sectors: the second eigenvalue of its transfer matrix is ${second.toFixed(6)} of the first. The entanglement may be that of a mixture of them, and depends on the cylinder's ends.`,
      ]
    : [];

/** The largest weight that a bond along the cylinder has on the rarer of its two parities. */
function rarerParity({ state, parities }: VirtualSymmetry, axis: number): number {
  const leg = axis === 0 ? 3 : 2;
  const means = state.sites.map((site, i) =>
    inner(site, withOnBond(site, leg, parities[4 * i + leg])).item(),
  );
  return Math.max(...means.map((mean) => (1 - Math.abs(mean)) / 2));
}

/** A Z2 symmetry of the bonds alone keeps the parity of the cut all along the cylinder. No eigenvalue of the plane shows that. */
export function paritySectorWarnings(state: Peps, { axis, method }: CylinderPlan): string[] {
  const hasSectors = virtualSymmetries(released(state)).some((symmetry) => {
    const weight = rarerParity(symmetry, axis);
    return weight > CYLINDER.idleParity && symmetry.violation < CYLINDER.symmetryViolation * weight;
  });
  if (!hasSectors) return [];
  const outcome =
    method === "exact"
      ? "The entanglement is that of the sector with the larger norm, or of both if they tie."
      : "The levels may hold both, and the entropies are then up to ln 2 above those of one.";
  return [
    `The bonds have a Z2 symmetry, as in a topological state, so the cylinder has an even and an odd sector. ${outcome}`,
  ];
}

export function twistWarnings({ pitch, bonds }: CylinderPlan): string[] {
  const turns = pitch * bonds.length;
  return isWhole(turns)
    ? []
    : [
        `The model's spiral makes ${Number(turns.toFixed(4))} turns around the cylinder, so the entanglement is that of spins with a twisted boundary condition.`,
      ];
}

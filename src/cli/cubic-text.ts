/** What a result on the cubic lattice says of its contraction. */

import type { OnCubicLattice } from "../jobs/summary.ts";
import { type LabelledValue, small } from "./output.ts";

export function cubicRows(result: OnCubicLattice): LabelledValue[] {
  const {
    axisEnergies,
    clusters,
    boundaryDimension,
    boundaryError = 0,
    chiError = 0,
    axisError = 0,
  } = result;
  return [
    ["along x, y and z", axisEnergies?.map((energy) => energy.toFixed(8)).join(" ")],
    ["clusters", clusters?.map(({ size, energy }) => `${energy.toFixed(8)} (${size})`).join(", ")],
    [
      "contraction",
      boundaryDimension &&
        `${result.contraction}, between boundaries of dimension ${boundaryDimension}; errors ${small(boundaryError)} of those, ${small(chiError)} of χ, ${small(axisError)} between planes`,
    ],
  ];
}

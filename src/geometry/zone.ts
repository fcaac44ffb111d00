/** The named points of a lattice's Brillouin zone, and paths through them. */

import { InputError, unknownName } from "../errors.ts";
import { type Coordinates, type Lattice, tilePeriod } from "./lattice.ts";

export interface Momentum {
  readonly qx: number;
  readonly qy: number;
  /** Of a corner of the path. */
  readonly label?: string;
}

function inUnitsOfPi(value: number): string {
  const multiple = Number((value / Math.PI).toFixed(4));
  return multiple === 0 ? "0" : `${multiple}*pi`.replace(/^(-?)1\*/, "$1");
}

/** As `--momentum` takes it. */
export const momentumText = ({ qx, qy }: Momentum): string => `(${inUnitsOfPi(qx)}, ${inUnitsOfPi(qy)})`;

/** Lengths and cosines that differ by less than this are equal, so that 0.866 may stand for √3/2. */
const ALIKE = 1e-3;

function namedPoints(lattice: Lattice): Map<string, Coordinates> {
  const [a, b] = lattice.vectors.map((vector, axis) =>
    vector.map((part) => part * tilePeriod(lattice)[axis]),
  );
  const factor = (2 * Math.PI) / (a[0] * b[1] - a[1] * b[0]);
  /** The momentum that makes so many turns along each primitive vector. */
  const turning = (alongA: number, alongB: number): Coordinates => [
    factor * (alongA * b[1] - alongB * a[1]) + 0,
    factor * (alongB * a[0] - alongA * b[0]) + 0,
  ];
  const cosine = (a[0] * b[0] + a[1] * b[1]) / Math.hypot(...a) / Math.hypot(...b);
  const isHexagonal =
    Math.abs(Math.abs(cosine) - 0.5) < ALIKE && Math.abs(Math.hypot(...a) / Math.hypot(...b) - 1) < ALIKE;
  const points = isHexagonal
    ? { K: turning(2 / 3, Math.sign(cosine) / 3), M: turning(1 / 2, cosine > 0 ? 1 / 2 : 0) }
    : { X: turning(1 / 2, 0), Y: turning(0, 1 / 2), M: turning(1 / 2, 1 / 2), S: turning(1 / 4, 1 / 4) };
  return new Map([["G", [0, 0]], ...(Object.entries(points) as [string, Coordinates][])]);
}

/** `count` momenta in all, along straight lines through points such as "G,X,M,G". Each corner is one, and the rest are spaced as evenly as that allows. */
export function pathThrough(lattice: Lattice, text: string, count: number): Momentum[] {
  const known = namedPoints(lattice);
  const labels = text
    .split(/[\s,>→–-]+/)
    .filter(Boolean)
    .map((word) => word.toUpperCase().replace(/^(Γ|GAMMA)$/, "G"));
  const corners = labels.map((label) => {
    if (!known.has(label)) throw unknownName("point of this lattice's zone", label, [...known.keys()]);
    return known.get(label) as Coordinates;
  });
  if (corners.length < 2) throw new InputError("it needs at least two points, as in G,M");
  if (count < corners.length)
    throw new InputError(`it has ${corners.length} corners, so --points must be at least that`);
  const lengths = corners.slice(1).map(([x, y], i) => Math.hypot(x - corners[i][0], y - corners[i][1]));
  const steps = lengths.map(() => 1);
  for (let placed = corners.length; placed < count; placed++) {
    const spacings = lengths.map((length, i) => length / steps[i]);
    steps[spacings.indexOf(Math.max(...spacings))]++;
  }
  const cornerAt = (i: number): Momentum => ({ qx: corners[i][0], qy: corners[i][1], label: labels[i] });
  const between = (i: number): Momentum[] =>
    Array.from({ length: steps[i] - 1 }, (_, step) => {
      const [qx, qy] = corners[i].map(
        (from, axis) => from + ((corners[i + 1][axis] - from) * (step + 1)) / steps[i],
      );
      return { qx, qy };
    });
  return [cornerAt(0), ...steps.flatMap((_, i) => [...between(i), cornerAt(i + 1)])];
}

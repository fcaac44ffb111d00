/** The spectra of a classical model's corner transfer matrices, around the points where the lattice's mirrors meet. */
import { contract } from "../autodiff/contract.ts";
import { matmul, onLegs, regroup } from "../autodiff/operations.ts";
import type { Ring } from "../environment/environment.ts";
import type { Conditions } from "../state/classical.ts";
import type { Layout } from "../state/classical-layout.ts";
import { rootOfSwap } from "../state/rosettes.ts";
import { positivePower, untapedEigh } from "../tensor/factorize.ts";
import { fuse, plainLeg } from "../tensor/leg.ts";
import type { Tensor } from "../tensor/tensor.ts";

/** The levels of −ln ρ, where ρ is the product of the corners in one full turn. */
export interface CornerSpectrum {
  /** What the corners go round. */
  readonly center: string;
  /** From the lowest level to the next that differs from it. */
  readonly gap: number;
  /** From the lowest on, in units of the gap. */
  readonly levels: readonly number[];
}

const MOST_LEVELS = 16;
/** A wedge's values below this share of the first are not converged well enough for a logarithm. */
const LEAST_VALUE = 1e-9;
/** Levels that are closer than this are one. */
const SAME_LEVEL = 1e-6;

/** A wedge of the plane between two rays, as a Hermitian matrix, and how many such make a full turn. */
interface Wedge {
  readonly matrix: Tensor;
  readonly perTurn: number;
}

/**
 * Around the rosette's centre. Each ray runs along a side of a petal, and then halves a corner. On the honeycomb network, an edge
 * needs one more corner to be symmetric.
 *
 *   a ─ √corner ─ edge ─ √corner ─ b
 *                  ║
 *        r ───── petal ───── l
 */
function petalWedge({ corners: [corner], edges: [edge] }: Ring, petal: Tensor, petals: number): Wedge {
  const root = positivePower(corner, 0.5, 0);
  const after = petals === 3 ? matmul(corner, root) : root;
  return {
    matrix: contract("a i, i m j, j b, l m r -> (a r) (b l)", root, edge, after, petal),
    perTurn: petals,
  };
}

/**
 * Half of the plane, around the middle of a rim. Each ray takes one of the rim's two strands.
 *
 *   a ─ corner ─ edge ─ corner² ─ b
 *                │  │
 *                r  l
 */
function rimWedge({ corners: [corner], edges: [edge] }: Ring): Wedge {
  const strand = plainLeg(Math.sqrt(edge.shape[1]));
  const root = onLegs(rootOfSwap(strand.dimension), [edge.legs[1], fuse(strand, strand)]);
  const strands = regroup("m (l r) -> m l r", root);
  return {
    matrix: contract("a i, i m j, j b, m l r -> (a r) (b l)", corner, edge, matmul(corner, corner), strands),
    perTurn: 2,
  };
}

function spectrumOf(center: string, { matrix, perTurn }: Wedge): CornerSpectrum[] {
  const values = [...untapedEigh(matrix).values.realParts()].map(Math.abs);
  const energies = values
    .filter((value) => value > LEAST_VALUE * values[0])
    .slice(0, MOST_LEVELS)
    .map((value) => perTurn * Math.log(values[0] / value));
  const gap = energies.find((energy) => energy > SAME_LEVEL);
  return gap === undefined ? [] : [{ center, gap, levels: energies.map((energy) => energy / gap) }];
}

/** One for each of the layout's centres, unless only its lowest level can be resolved. */
export function cornerSpectra(
  { centers, bonds, petalAt }: Layout,
  ring: Ring,
  conditions: Conditions,
): CornerSpectrum[] {
  if (!centers) return [];
  const [corner, rosette, rim] = centers;
  return [
    ...spectrumOf(corner, { matrix: ring.corners[0], perTurn: bonds === 3 ? 6 : 4 }),
    ...(rosette && petalAt ? spectrumOf(rosette, petalWedge(ring, petalAt(conditions), bonds)) : []),
    ...(rim ? spectrumOf(rim, rimWedge(ring)) : []),
  ];
}

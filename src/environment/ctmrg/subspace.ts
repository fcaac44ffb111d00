/** The subspace that follows an enlarged corner's leading vectors from step to step. */
import { qr } from "../../autodiff/factorize.ts";
import { concatenate, regroup, resize } from "../../autodiff/operations.ts";
import type { Charge } from "../../backend/sectors.ts";
import { fuse, type Leg, plainLeg } from "../../tensor/leg.ts";
import { Random } from "../../tensor/random.ts";
import { sortedLeg } from "../../tensor/sector-sizes.ts";
import type { Tensor } from "../../tensor/tensor.ts";

/** A subspace of exactly χ vectors converges several times more slowly than one that is wider by this factor. */
const OVERSAMPLING = 1.25;
/** The kernel is fastest on whole vector registers, which hold up to this many numbers. */
const REGISTER = 8;
/** A sector can grow only into spare vectors, so even a small one has this many. */
const LEAST_SPARE = 2;
/** An empty sector gets one vector, unless it has less than this share of the largest sector's states to choose from. */
const REMOTE = 0.03;

export const subspaceWidth = (chi: number): number => REGISTER * Math.ceil((OVERSAMPLING * chi) / REGISTER);

/** How many vectors each sector follows, of the states `available`, when the last step has kept those of `kept`. */
function subspaceLeg(available: Leg, kept: Leg, chi: number): Leg {
  if (!available.isCharged) return plainLeg(Math.min(subspaceWidth(chi), available.dimension));
  const largest = Math.max(...available.sectors.values());
  // While the environment is far from its size, what it has kept says little about what it will keep.
  const guide = 2 * kept.dimension < chi ? available : kept;
  const width = (charge: Charge, most: number): number => {
    const size = kept.sizeOf(charge);
    const share = Math.round((OVERSAMPLING * chi * guide.sizeOf(charge)) / guide.dimension);
    return Math.min(most, Math.max(share, size > 0 ? size + LEAST_SPARE : Number(most >= REMOTE * largest)));
  };
  return sortedLeg([...available.sectors].map(([charge, most]) => [charge, width(charge, most)]));
}

/** Orthonormalises vectors [χ, site bond, k], cut or filled up with random ones to the width that χ calls for. */
export function orthonormalSubspace(vectors: Tensor, kept: Leg, chi: number): Tensor {
  const [rows, bond, present] = vectors.legs;
  const leg = subspaceLeg(fuse(rows, bond).dual, kept, chi);
  const missing = sortedLeg(
    [...leg.sectors].map(([charge, size]) => [charge, Math.max(0, size - present.sizeOf(charge))]),
  );
  const enough =
    missing.dimension > 0
      ? concatenate([vectors, Random.seeded(leg.dimension).tensorOn([rows, bond, missing])], 2)
      : vectors;
  const filled = resize(enough, 2, leg);
  return regroup("(a m) k -> a m k", qr(regroup("a m k -> (a m) k", filled)).q);
}

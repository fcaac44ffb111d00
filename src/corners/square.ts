/**
 * Corner tensors on the square lattice, for a real network that is its own mirror image along x and y. One octant then stands for
 * all eight. It has a corner, an edge along each axis, and a face across each. The third axis, z, is time.
 *
 *          corner ──── edge x
 *          ╱  │        ╱  │
 *     edge y ──── face z  │
 *        │    │     │     │
 *        │  edge z ─│── face y
 *        │  ╱       │   ╱
 *     face x ───── bulk
 */

import { contract } from "../autodiff/contract.ts";
import { normalize, regroup } from "../autodiff/operations.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";
import { type CornerMethod, isometry, singularValues } from "./growth.ts";

/** The lists go by axis. Each tensor names the axes in their cyclic order, so a turn of the octant only shifts the lists. */
interface Octant {
  /** [x, y, z] */
  readonly corner: Tensor;
  /** That along x is [x, X, y, z]. */
  readonly edges: readonly Tensor[];
  /** That across x is [y, Y, z, Z, x]. */
  readonly faces: readonly Tensor[];
  /** [x, X, y, Y, z, Z] */
  readonly bulk: Tensor;
}

const shifted = ([first, ...rest]: readonly Tensor[]): Tensor[] => [...rest, first];

/** The next axis becomes x. */
const turned = ({ corner, edges, faces, bulk }: Octant): Octant => ({
  corner: contract("x y z -> y z x", corner),
  edges: shifted(edges),
  faces: shifted(faces),
  bulk: contract("x X y Y z Z -> y Y z Z x X", bulk),
});

/** The states to keep of a grown leg: [old leg, added leg, kept]. `unfolding` puts those two legs on the rows. */
const keptOf = (unfolding: string, grown: Tensor, rank: number): Tensor =>
  regroup("(a b) k -> a b k", isometry(contract(unfolding, grown), rank));

/**
 * The corner, two edges and a face each take up their neighbour along x, and grow along y and z. The grown corner chooses the
 * states between it and the edges, and the grown edges those between them and the face. None of them sees the rest of the network.
 */
function moveAlongX({ corner, edges, faces, bulk }: Octant, chi: number, faceRank: number): Octant {
  const grownCorner = contract("x y z, x X a b -> X y a z b", corner, edges[0]);
  const alongY = contract("y Y z x, x X a A b -> y a Y A z b X", edges[1], faces[2]);
  const alongZ = contract("z Z x y, b B x X a -> z b Z B X y a", edges[2], faces[1]);
  const uy = keptOf("X y a z b -> (y a) (z b X)", grownCorner, chi);
  const uz = keptOf("X y a z b -> (z b) (y a X)", grownCorner, chi);
  const wy = keptOf("z b Z B X y a -> (y a) (z b Z B X)", alongZ, faceRank);
  const wz = keptOf("y a Y A z b X -> (z b) (y a Y A X)", alongY, faceRank);
  const face = contract(
    "y Y z Z x, x X a A b B, y a m, Y A M, z b n, Z B N -> m M n N X",
    ...[faces[0], bulk, wy, wy, wz, wz],
  );
  return {
    corner: normalize(contract("X y a z b, y a m, z b n -> X m n", grownCorner, uy, uz)),
    edges: [
      edges[0],
      normalize(contract("y a Y A z b X, y a m, Y A M, z b n -> m M n X", alongY, uy, uy, wz)),
      normalize(contract("z b Z B X y a, z b n, Z B N, y a m -> n N X m", alongZ, uz, uz, wy)),
    ],
    faces: faces.with(0, normalize(face)),
    bulk,
  };
}

export const SIMPLIFIED_SQUARE: CornerMethod<Octant> = {
  start: ({ bulk, start, ends: [[alongX], [alongY]] }) => ({
    corner: regroup("x y -> x y ()", identity(1)),
    edges: Array(3).fill(regroup("x X -> x X () ()", identity(1))),
    faces: [alongX, alongY, start].map((vector) => regroup("x -> () () () () x", vector)),
    bulk,
  }),

  step: (start, _network, { chi, D }) =>
    [chi, chi, D].reduce((octant, faceRank) => turned(moveAlongX(octant, chi, faceRank)), start),

  spectrum: ({ corner }) => singularValues(contract("x y z -> z (x y)", corner)),

  ket({ corner, edges, faces }) {
    const mirrored = contract("x y z -> y x z", corner);
    const row = contract("x X y z -> x y X z", edges[0]);
    const column = contract("y Y z x -> y x Y z", edges[1]);
    return {
      site: contract("x X y Y s -> s y x Y X", faces[2]),
      corners: [mirrored, corner, mirrored, corner],
      edges: [row, column, row, column],
    };
  },
};

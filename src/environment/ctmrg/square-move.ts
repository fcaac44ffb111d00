/**
 * The CTMRG move on any cell of the square network. It renormalises all bonds at once, and is written for the top side: each
 * inequivalent site has four sides, and side k sees the lattice turned so that its edge is on top.
 *
 * The cut of a side lies between its enlarged corner L and the next one clockwise, R.
 *
 *   C ── T ─┬─ T ── C
 *   │    ║  ┆  ║    │          L · P·P̃ · R  ≈  L · R
 *   T ══ A ═╪═ A ══ T
 *   │    ║     ║    │
 */
import { contract } from "../../autodiff/contract.ts";
import { translated } from "../../autodiff/exact-operations.ts";
import { regroup } from "../../autodiff/operations.ts";
import { type Cell, inequivalentSiteAt, modulo } from "../../geometry/cell.ts";
import { plus, turnedBy } from "../../geometry/position.ts";
import { identity, type Tensor } from "../../tensor/tensor.ts";
import { frugally } from "../frugal.ts";
import type { CornersAndEdges, CtmGeometry, CtmNetwork, Project, Projectors } from "./geometry.ts";

/** The side that lies `right` and `down` from this one as it sees the lattice, then `turns` further clockwise. */
function sideFrom(cell: Cell, side: number, right: number, down: number, turns = 0): number {
  const position = plus(cell.origins[side >> 2], turnedBy(side & 3, [right, down]));
  return 4 * inequivalentSiteAt(cell, position) + modulo(side + turns, 4);
}

/** What `tensorAt` gives for that side. It belongs to another site, which matters to a change with a wave vector. */
const fetched = (
  cell: Cell,
  side: number,
  [right, down, turns]: readonly number[],
  tensorAt: (side: number) => Tensor,
): Tensor =>
  translated(tensorAt(sideFrom(cell, side, right, down, turns)), turnedBy(side & 3, [right, down]));

/** The side whose enlarged corner is R at this side's cut. */
const acrossCut = (cell: Cell, side: number): number => sideFrom(cell, side, 1, 0, 1);

/**
 * As a matrix, whose legs run clockwise.
 *
 *   C ─ b ─ T ─ x
 *   a       ║ u
 *   T ═ l ═ A ═ r
 *   y       ║ d
 */
const enlargedCorner = (
  { cell, sites }: CtmNetwork,
  { corners, edges }: CornersAndEdges,
  side: number,
): Tensor =>
  contract(
    "y l a, a b, b u x, u l d r -> (y d) (x r)",
    edges[sideFrom(cell, side, 0, 0, -1)],
    corners[side],
    edges[side],
    sites[side],
  );

/** The four sides whose enlarged corners meet around one plaquette, from its upper left. Their cuts need no other corner. */
function sidesAround(cell: Cell, site: number): number[] {
  const sides = [4 * site];
  while (sides.length < 4) sides.push(acrossCut(cell, sides[sides.length - 1]));
  return sides;
}

/**
 * Each side takes over the grown tensors of the side above it, or above and to the left.
 *
 *       ┌ a ─ T ─ b ┐
 *   i ─ P̃     ║ u   P ─ j
 *       └ l ═ A ═ r ┘
 *             ║ d
 */
function renormalised(
  { cell, sites }: CtmNetwork,
  { edges }: CornersAndEdges,
  cuts: readonly Projectors[],
): CornersAndEdges {
  const pTilde = (side: number): Tensor => cuts[side].pTilde;
  const corner = (side: number): Tensor =>
    contract("i n, n j -> i j", fetched(cell, side, [0, 1, -1], pTilde), cuts[side].closedCorner);
  const edge = (side: number): Tensor => {
    const before = regroup("i (a l) -> i a l", fetched(cell, side, [-1, 0], pTilde));
    const after = regroup("(b r) j -> b r j", cuts[side].p);
    return contract("i a l, a u b, u l d r, b r j -> i d j", before, edges[side], sites[side], after);
  };
  return {
    corners: sites.map((_, side) => fetched(cell, side, [-1, -1], corner)),
    edges: sites.map((_, side) => frugally(cell, edges[side], () => fetched(cell, side, [0, -1], edge))),
  };
}

/** An edge counts as it stands between two corners. */
const weighted = ({ cell }: CtmNetwork, { corners }: CornersAndEdges, edge: Tensor, side: number): Tensor =>
  contract("i a, a m b, b j -> i m j", corners[side], edge, corners[sideFrom(cell, side, 0, 0, 1)]);

export const SQUARE_GEOMETRY: CtmGeometry = {
  memory: { slabs: 8, widening: 0, canForget: true },
  move<Cut extends Projectors>(network: CtmNetwork, tensors: CornersAndEdges, project: Project<Cut>) {
    const { cell } = network;

    const cuts: Cut[] = [];
    for (const site of cell.origins.keys()) {
      const sides = sidesAround(cell, site);
      const found = frugally(cell, tensors.edges[4 * site], () => {
        const enlarged = sides.map((side) => enlargedCorner(network, tensors, side));
        return sides.map((side, k) =>
          project(
            side,
            enlarged[k],
            fetched(cell, side, [1, 0, 1], () => enlarged[(k + 1) % 4]),
          ),
        );
      });
      for (const [k, side] of sides.entries()) cuts[side] = found[k];
    }
    return { ...renormalised(network, tensors, cuts), cuts };
  },
  boundaryTensors: ({ sites }, boundaries) => ({
    corners: sites.map(() => identity(1)),
    edges: boundaries.map((boundary) => regroup("m -> () m ()", boundary)),
  }),
  statesPerChi: () => 1,
  frozenBelow: 1e-9,
  columns({ cell, sites }, side) {
    const across = acrossCut(cell, side);
    return { cut: sideFrom(cell, across, 0, -1), bond: sites[across].legs[3] };
  },
  rows: ({ cell, sites }, side) => ({
    cut: sideFrom(cell, sideFrom(cell, side, 0, 0, -1), -1, -1),
    bond: sites[side].legs[2],
  }),
  weighted,
  bondEnvironments(network, tensors) {
    const halves = tensors.edges.map((edge, side) => weighted(network, tensors, edge, side));
    return halves.map((half, side) =>
      contract("i m j, j n i -> m n", half, halves[sideFrom(network.cell, side, 0, -1, 2)]),
    );
  },
};

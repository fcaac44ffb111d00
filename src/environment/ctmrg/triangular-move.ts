/**
 * The CTMRG move on the triangular network, after Naumann, Eisert and Schmoll, "Variational optimization of projected
 * entangled-pair states on the triangular lattice". Bonds and sides count clockwise, and side k lies between the bonds k and
 * k+1. A corner C stands on each bond. Above a row, each site has two edges: A on its bond k, and B on k+1. All are
 * [in, towards the site, out], clockwise.
 *
 *    ─ inner ─ A ─ outer ─ B ─ inner ─
 *               ╲         ╱
 *        k+5 ─────  site  ───── k+2
 *
 * A side has two cuts, for its outer and its inner bond. The paper splits the grown pair of edges by an SVD before the inner cut.
 * Here the pair stays whole, and the cut is weighted by the new corners alone. The old edges
 * will not do as weights: their bonds have another gauge, and that mismatch grows from step to step.
 */
import { contract } from "../../autodiff/contract.ts";
import { regroup } from "../../autodiff/operations.ts";
import { BOND_STEPS, type Cell, inequivalentSiteAt, modulo } from "../../geometry/cell.ts";
import { plus } from "../../geometry/position.ts";
import { fuse } from "../../tensor/leg.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import type { CornersAndEdges, CtmGeometry, CtmNetwork, Moved, Project, Projectors } from "./geometry.ts";

/** The side that is `turns` further clockwise, at the neighbour on this side's bond number `bond` if that is given. */
function sideAt(cell: Cell, side: number, turns: number, bond?: number): number {
  const origin = cell.origins[Math.floor(side / 6)];
  const position = bond === undefined ? origin : plus(origin, BOND_STEPS.triangular[(side + bond) % 6]);
  return 6 * inequivalentSiteAt(cell, position) + modulo(side + turns, 6);
}

/** Edges and cuts are listed two to a side. */
const A = 0;
const B = 1;
const OUTER = 0;
const INNER = 1;

/**
 * With χ states at both cuts, as in the paper, nearly all the error of the energy comes from the inner one. With this many times χ
 * there, the two are alike. That costs little, since no corner has an inner bond.
 */
const INNER_STATES_PER_CHI = 2;

function move<Cut extends Projectors>(
  network: CtmNetwork,
  { corners, edges }: CornersAndEdges,
  project: Project<Cut>,
): Moved<Cut> {
  const { cell, sites } = network;
  const sides = [...sites.keys()];
  const at = (side: number, turns: number, bond?: number): number => sideAt(cell, side, turns, bond);
  const edge = (side: number, turns: number, which: number): Tensor => edges[2 * at(side, turns) + which];

  // A third of the plane, from side k to side k+2.
  const thirds = sides.map((k) =>
    contract(
      "a s b, b t c, c u d, d v e, s t u v q p -> (a p) (e q)",
      edge(k, 0, A),
      corners[at(k, 1)],
      corners[at(k, 2)],
      edge(k, 2, B),
      sites[k],
    ),
  );
  // The outer cut of a side lies on its bond k+2.
  const outer = sides.map((k) => project(2 * k + OUTER, thirds[at(k, -2)], thirds[at(k, 0, 2)]));
  const closers = (from: number, to: number): Tensor[] => [
    regroup("x (a p) -> x a p", outer[at(from, 0, 5)].pTilde),
    regroup("(c q) y -> c q y", outer[to].p),
  ];
  const grown = sides.map((k) =>
    contract(
      "x a p, c q y, a s b, b t e, e u c, s t u q r p -> x r y",
      ...closers(at(k, -1), k),
      edge(k, -1, A),
      corners[k],
      edge(k, 0, B),
      sites[at(k, -1)],
    ),
  );
  const newCorners = sides.map((k) => grown[at(k, 0, 0)]);

  // The pair that grows from a site lies above its neighbours on the bonds k+4 and k+3, which face each other.
  const pairs = sides.map((k) => {
    const pair = contract(
      "x a p, c q y, a s b, b t c, s t q v u p -> (x u) (v y)",
      ...closers(k, k),
      edge(k, 0, A),
      edge(k, 0, B),
      sites[k],
    );
    const first = at(k, 3, 4);
    const second = at(k, 0, 3);
    const ring = (side: number): Tensor[] => [1, 2, 3].map((turns) => newCorners[at(side, turns)]);
    const left = contract("b t c, c u d, d v x, s t u v w p -> (b s p) (x w)", ...ring(first), sites[first]);
    // The subspace that follows this cut still has the old basis of the far bond.
    const [near, middle, far] = ring(second);
    const { transport } = outer[at(at(second, 3), 0, 0)];
    const right = contract(
      "y t c, c u d, d v e, s t u v w p -> (s y) (e w p)",
      near,
      middle,
      transport ? contract("d v i, i e -> d v e", far, transport) : far,
      sites[second],
    );
    const inner = project(2 * k + INNER, contract("i m, m j -> i j", left, pair), right);
    const halves = [
      regroup("k (v y) -> k v y", inner.pTilde),
      regroup("(x u) k -> x u k", contract("i m, m j -> i j", pair, inner.p)),
    ];
    return { inner, halves };
  });
  return {
    corners: newCorners,
    edges: sides.flatMap((k) => [pairs[at(k, 0, 0)].halves[A], pairs[at(k, 0, 1)].halves[B]]),
    cuts: sides.flatMap((k) => [outer[k], pairs[k].inner]),
  };
}

export const TRIANGULAR_GEOMETRY: CtmGeometry = {
  memory: { slabs: 130, widening: 4 },
  move,
  boundaryTensors({ cell }, boundaries) {
    const corners = boundaries.map((boundary) => regroup("m -> () m ()", boundary));
    return { corners, edges: corners.flatMap((corner, k) => [corner, corners[sideAt(cell, k, 1)]]) };
  },
  statesPerChi: (cut) => (cut % 2 === OUTER ? 1 : INNER_STATES_PER_CHI),
  // The faint states of the inner bond still move the energy.
  frozenBelow: 1e-12,
  columns({ cell, sites }, cut) {
    const isOuter = cut % 2 === OUTER;
    const last = isOuter ? sideAt(cell, cut >> 1, 2, 2) : sideAt(cell, cut >> 1, 3, 3);
    const [, next, beyond] = sites[last].legs;
    return isOuter
      ? { cut: 2 * sideAt(cell, last, 0, 1) + INNER, bond: beyond }
      : { cut: 2 * sideAt(cell, last, 0, 0) + OUTER, bond: fuse(next, beyond) };
  },
  rows({ cell, sites }, cut) {
    const isOuter = cut % 2 === OUTER;
    const first = isOuter ? sideAt(cell, cut >> 1, -2) : sideAt(cell, cut >> 1, 3, 4);
    const { 0: own, 5: before } = sites[first].legs;
    if (isOuter) return { cut: 2 * sideAt(cell, first, 0, 0) + INNER, bond: before };
    const grownFrom = sideAt(cell, sideAt(cell, first, 1), -1, 0);
    return { cut: 2 * sideAt(cell, grownFrom, 0, 5) + OUTER, bond: fuse(own, before) };
  },
  // An edge counts as it stands beside its corner.
  weighted: ({ cell }, { corners }, edge, index) =>
    contract(
      "i s b, b t j -> i s t j",
      ...(index % 2 === A ? [edge, corners[sideAt(cell, index >> 1, 1)]] : [corners[index >> 1], edge]),
    ),
  bondEnvironments: ({ cell, sites }, { corners }) =>
    sites.map((site, k) =>
      contract(
        "a m b, b t c, c u d, d v e, e w f, f x a, n t u v w x -> m n",
        ...[0, 1, 2, 3, 4, 5].map((turns) => corners[sideAt(cell, k, turns)]),
        site,
      ),
    ),
};

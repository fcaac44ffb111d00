/** One plane of a state between its two boundaries, as a network on the square lattice. */

import { conj, withoutCharges } from "../autodiff/operations.ts";
import { blockCheckerboard, type Cell, parseCell, rectangle } from "../geometry/cell.ts";
import type { Position } from "../geometry/position.ts";
import { STEPS } from "../state/bonds.ts";
import { type Network, networkOfSites } from "../state/network.ts";
import type { Site } from "../state/site.ts";
import type { Leg } from "../tensor/leg.ts";
import { identityOn, type Tensor } from "../tensor/tensor.ts";
import { LayeredSite } from "./layered-site.ts";
import { PLANE } from "./tuning.ts";
import { spectraOf, type Weighted } from "./weighted.ts";

export interface Sandwich {
  readonly below: Weighted;
  readonly state: Weighted;
  readonly above: Weighted;
}

export interface Plane {
  readonly network: Network;
  /** How many of its sites make one step of the lattice, and where the physical legs of the origin are. */
  readonly spacing: number;
  readonly origin: Position;
  /** Whether some of its rows and columns are all but cut through. It then has no charges; see `fullStart`. */
  readonly isThin?: boolean;
}

/**
 * The four layers of one site, from the bottom. Layer n has the bonds un, ln, dn and rn.
 *
 *        above
 *      K │   │ B
 *      ket ─ bra      joined by s, and by the offset o
 *      k │   │ b
 *        below
 */
const LAYERS = ["k b r0 d0 l0 u0", "o s r1 d1 K l1 u1 k", "o S r2 d2 B l2 u2 b", "K B r3 d3 l3 u3"];

const layersOf = ({ below, state, above }: Sandwich, index: number): Tensor[] => [
  below.tensors[index],
  state.tensors[index],
  conj(state.tensors[index]),
  above.tensors[index],
];

/** All four layers on one site, whose bonds have χb²·D² states (Vlaar and Corboz). */
export function fusedPlane(sandwich: Sandwich): Plane {
  const groups = ["u", "l", "d", "r"].map((bond) => [0, 1, 2, 3].map((layer) => bond + layer).join(" "));
  const sites = [0, 1].map((index) => new LayeredSite(layersOf(sandwich, index), LAYERS, groups));
  return { network: networkOfSites(parseCell("checkerboard"), sites), spacing: 1, origin: [0, 0] };
}

const SIDE = LAYERS.length;

/**
 * The layers lie side by side along the diagonal of a block, each with a row and a column of its own. The legs between them run
 * along the bonds of the block, so no bond has more than χb·D or d·D² states.
 *
 *     below ─k─ · ──── · ──── ·
 *       b       k      │      │
 *       · ─b─ ket ─sK─ · ──── ·
 *       │       b      sK     │
 *       · ───── · ─b─ bra ─K─ ·
 *       │       │      B      K
 *       · ───── · ──── · ─B─ above
 */
const ROUTES: readonly (readonly [leg: string, layer: number, steps: string])[] = [
  ["k", 0, "rd"],
  ["b", 0, "drdr"],
  ["o", 1, "rd"],
  ["K", 1, "rdrd"],
  ["B", 2, "dr"],
];

interface Parts {
  readonly tensors: Tensor[];
  readonly names: string[];
  /** The legs on its bonds up, left, down and right. */
  readonly bonds: string[][];
}

const BOND_OF: Readonly<Record<string, number>> = { u: 0, l: 1, d: 2, r: 3 };

/** The sites of one block, in reading order. */
function blockOf(layers: readonly Tensor[]): Site[] {
  const positions = rectangle(SIDE, SIDE);
  const block = positions.map(
    ([x, y]): Parts => ({
      tensors: x === y ? [layers[x]] : [],
      names: x === y ? [LAYERS[x]] : [],
      bonds: [[], [], [], []],
    }),
  );
  const legOf = (layer: number, name: string): Leg =>
    layers[layer].legs[LAYERS[layer].split(" ").indexOf(name)];

  /** Leads a leg from a layer's site in these steps. It passes each site as an identity, and ends on `last`, or leaves the block. */
  function lead(name: string, leg: Leg, layer: number, steps: string, last?: string): void {
    let [x, y] = [layer, layer];
    let onward = name;
    for (const [i, step] of [...steps].entries()) {
      const bond = BOND_OF[step];
      block[SIDE * y + x].bonds[bond].push(onward);
      [x, y] = [x + STEPS[bond][0], y + STEPS[bond][1]];
      if (i + 1 === steps.length && !last) return;
      const { tensors, names, bonds } = block[SIDE * y + x];
      const isEnd = i + 1 === steps.length;
      bonds[(bond + 2) % 4].push(isEnd ? (last as string) : `in${name}`);
      if (isEnd) return;
      onward = `out${name}`;
      tensors.push(identityOn(leg));
      names.push(`in${name} ${onward}`);
    }
  }

  for (const layer of layers.keys())
    for (const step of "uldr") {
      const length = "ul".includes(step) ? layer + 1 : SIDE - layer;
      lead(step + layer, legOf(layer, step + layer), layer, step.repeat(length));
    }
  for (const [name, layer, steps] of ROUTES) lead(name, legOf(layer, name), layer, steps, name);
  // The physical leg leaves the ket's site through an identity, so that this one site can be opened.
  const [ket, bra] = [block[SIDE + 1], block[2 * SIDE + 2]];
  ket.tensors.push(identityOn(legOf(1, "s")));
  ket.names.push("S t");
  bra.names[0] = bra.names[0].replace("S", "t");
  lead("t", legOf(1, "s"), 1, "rd", "t");
  return block.map(
    ({ tensors, names, bonds }) =>
      new LayeredSite(
        tensors,
        names,
        bonds.map((legs) => legs.join(" ")),
      ),
  );
}

/** A checkerboard of two blocks. Its tensors are numbered in reading order, through both blocks of the first row. */
const BLOCKS: Cell = blockCheckerboard(SIDE);

/** As a boundary is between planes that hardly touch. */
const isNearlyProduct = (boundary: Weighted): boolean =>
  spectraOf(boundary).some(([first, second = 0]) => second < PLANE.thinBelow * first);

/** The same network with one layer only, in which each site has become a block of 4×4 (Lukin and Sotnikov). */
export function singleLayerPlane(sandwich: Sandwich): Plane {
  const isThin = [sandwich.below, sandwich.above].some(isNearlyProduct);
  const blocks = [0, 1].map((index) =>
    blockOf(layersOf(sandwich, index).map((layer) => (isThin ? withoutCharges(layer) : layer))),
  );
  const sites = rectangle(2 * SIDE, SIDE).map(
    ([x, y]) => blocks[Math.floor(x / SIDE)][SIDE * y + (x % SIDE)],
  );
  return { network: networkOfSites(BLOCKS, sites), spacing: SIDE, origin: [1, 1], isThin };
}

/** The network of sites that a contraction works on: a state's ⟨ψ|ψ⟩, an overlap ⟨φ|ψ⟩, or a classical partition function. */

import { contract } from "../autodiff/contract.ts";
import { normalize, onLegs } from "../autodiff/operations.ts";
import { type Cell, type NetworkName, parseCell, tensorAt } from "../geometry/cell.ts";
import type { Parities } from "../tensor/parity.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { LEGS } from "./bonds.ts";
import { symmetrizeC3v } from "./c3v.ts";
import { symmetrize } from "./c4v.ts";
import { projected, siteLegs, tensorLegs, withChargesOf } from "./charges.ts";
import { bondCount, type Peps } from "./peps.ts";
import { layerCrossings, openingCrossings } from "./signs.ts";
import { ClassicalSite, DoubleLayerSite, KetBraSite, type Site } from "./site.ts";

export interface Network {
  readonly cell: Cell;
  /** For each inequivalent site of the cell, that site as seen with each of its sides on top. Sides count clockwise. */
  readonly views: readonly (readonly Site[])[];
  /** Of the physical states, if the sites hold fermions. */
  readonly parities?: Parities;
  /** On the cell c3v: from the physical leg of the first sublattice to that of the second. */
  readonly stagger?: Tensor;
}

export const isClassical = ({ views }: Network): boolean => views[0][0].kind === "classical";

/**
 * The bond that comes first in each view. A square site lists its bonds anticlockwise: up, left, down, right.
 * The honeycomb's one tensor is symmetric, so it is never turned.
 */
const FIRST_BONDS: Readonly<Record<NetworkName, readonly number[]>> = {
  square: [0, 3, 2, 1],
  triangular: [0, 1, 2, 3, 4, 5],
  honeycomb: [0, 0, 0],
  cubic: [0],
  plaquette: [0],
};

/** A site of the square network, as seen with side `top` on top. */
export const squareView = (site: Site, top: number): Site => site.rotated(FIRST_BONDS.square[top]);

/** The site with each of its sides on top. A symmetric site looks the same from every side. */
export const viewsOf = (cell: Cell, site: Site): Site[] =>
  FIRST_BONDS[cell.network].map((first) => (cell.isC4v ? site : site.rotated(first)));

/** `sites` has one for each of the cell's tensors. */
export function networkOfSites(cell: Cell, sites: readonly Site[]): Network {
  const views = sites.map((site) => viewsOf(cell, site));
  return { cell, views: cell.origins.map((origin) => views[tensorAt(cell, origin)]) };
}

/** One of a state's tensors with its cell's symmetry and its charges, which is all of it that counts. */
export function symmetricPart(state: Peps, index: number): Tensor {
  const site = projected(state, index);
  if (parseCell(state.cell).isC4v) return symmetrize(site);
  return state.frame ? symmetrizeC3v(site, state.frame) : site;
}

/** A state's tensor with the bra's. Callers give a classical model in the same form, but with no physical leg. */
export function siteOfState(state: Peps, index: number, bra: Peps = state): Site {
  const tensor = symmetricPart(state, index);
  // A classical site keeps its norm, which is part of the partition function.
  if (tensor.legs.length === bondCount(state.cell)) return new ClassicalSite(tensor);
  const ket = normalize(withChargesOf(state, index, tensor));
  return new KetBraSite(
    ket,
    bra === state ? ket : normalize(withChargesOf(bra, index, symmetricPart(bra, index))),
    state.purified ? { parts: [siteLegs(state, index).offset, siteLegs(state, index).physical] } : {},
  );
}

const networkOfState = (state: Peps, sites: readonly Site[]): Network => ({
  ...networkOfSites(parseCell(state.cell), sites),
  ...(state.grading && { parities: state.grading.physical }),
  ...(state.frame && { stagger: state.frame.stagger }),
});

/** ⟨bra|state⟩, for two states on one cell. */
export const networkOf = (state: Peps, bra: Peps = state): Network =>
  networkOfState(
    state,
    state.sites.map((_, index) => siteOfState(state, index, bra)),
  );

/** The state's network, with the double layer of one tensor replaced by `layers`, which has no fermionic signs yet. */
export function networkWithDoubleLayer(state: Peps, index: number, layers: Tensor): Network {
  const symmetric = parseCell(state.cell).isC4v ? symmetrize(layers) : layers;
  const [physical, ...bonds] = tensorLegs(state, index);
  const [ket, bra] = [LEGS, LEGS.map((name) => name.toUpperCase())];
  const signed = contract(
    `s S u U l L d D r R -> s S (u U) (l L) (d D) (r R); ${[...layerCrossings(ket, bra), ...openingCrossings(ket, bra)]}`,
    onLegs(
      symmetric,
      [physical, ...bonds].flatMap((leg) => [leg, leg.dual]),
    ),
  );
  return networkOfState(
    state,
    state.sites.map((_, i) => (i === index ? new DoubleLayerSite(normalize(signed)) : siteOfState(state, i))),
  );
}

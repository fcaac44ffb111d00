/**
 * What makes a state symmetric. Each state of each leg has a charge, and an entry of a tensor vanishes unless those of its indices add
 * up to the tensor's own. The state's tensors stay dense, with those zeros; they get their charged legs when they enter a network.
 */

import { adjoint, onLegs, withoutCharges } from "../autodiff/operations.ts";
import { type Cell, isStaggered, parseCell } from "../geometry/cell.ts";
import type { Conserved } from "../model/conservation.ts";
import { type Charge, oppositeCharge, plusCharge } from "../tensor/charge.ts";
import { chargedLeg, fuse, type Leg, plainLeg, UNIT_LEG } from "../tensor/leg.ts";
import { alternating, gradedLeg } from "../tensor/parity.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { bondNumbers, standsBefore, withOnBond } from "./bonds.ts";
import type { Peps } from "./peps.ts";

export interface Charges {
  readonly conserved: Conserved;
  /** Of each state of the physical leg. */
  readonly physical: readonly Charge[];
  /** Of each tensor. Their sum is what the cell holds. */
  readonly tensors: readonly Charge[];
  /** For each tensor, those of each bond's states. The other end of a bond has the opposite ones, except on c4v and c3v. */
  readonly bonds: readonly (readonly (readonly Charge[])[])[];
}

export interface SiteLegs {
  /** It takes the tensor's own charge away, so that all add up to zero. It has one state, unless it is the ancilla of a thermal state. */
  readonly offset: Leg;
  readonly physical: Leg;
  readonly bonds: readonly Leg[];
}

export const hasChargedLegs = ({ charges, grading }: Omit<Peps, "sites">): boolean =>
  charges !== undefined || grading !== undefined;

/** Fermions that conserve nothing else still conserve their parity. Their bond states are then even and odd in turn. */
export function siteLegs(state: Peps, index: number): SiteLegs {
  const { sites, charges, grading, purified } = state;
  if (purified) {
    const { physical: own, bonds } = siteLegs({ ...state, purified: false }, index);
    const physical = hasChargedLegs(state) ? own : plainLeg(Math.sqrt(own.dimension));
    return { offset: physical.dual, physical, bonds };
  }
  const [physical, ...bonds] = sites[index].legs;
  if (charges) {
    return {
      offset: chargedLeg([oppositeCharge(charges.tensors[index])]),
      physical: chargedLeg(charges.physical),
      bonds: charges.bonds[index].map(chargedLeg),
    };
  }
  if (!grading) return { offset: UNIT_LEG, physical, bonds };
  return {
    offset: gradedLeg([grading.sites[index]]),
    physical: gradedLeg(grading.physical),
    bonds: bonds.map(({ dimension }) => gradedLeg(alternating(dimension))),
  };
}

/** The legs of one of a state's tensors in a network. The physical one has the offset in it. */
export function tensorLegs(state: Peps, index: number): readonly Leg[] {
  if (!hasChargedLegs(state)) return state.sites[index].legs;
  const { offset, physical, bonds } = siteLegs(state, index);
  return [chargedLeg(fuse(offset, physical).charges), ...bonds];
}

/** A tensor in the place of one of a state's, without the entries that the charges forbid. */
export const withChargesOf = (state: Peps, index: number, site: Tensor): Tensor =>
  hasChargedLegs(state) ? onLegs(site, tensorLegs(state, index)) : site;

/** One of the tensors, with zeros for the entries that its charges forbid. */
export const projected = (state: Peps, index: number): Tensor =>
  withoutCharges(withChargesOf(state, index, state.sites[index]));

/** Whether a tensor can put this charge on one of its bonds by changing its physical state alone. */
export const canGive = ({ physical, tensors }: Charges, tensor: number, charge: Charge): boolean =>
  physical.includes(plusCharge(tensors[tensor], oppositeCharge(charge)));

/** What the whole cell holds. */
export const totalCharge = ({ tensors }: Charges): Charge => tensors.reduce(plusCharge);

/** The same charges with others on one bond, as the tensor before it counts them. */
export function withBondCharges(cell: Cell, charges: Charges, bond: number, own: readonly Charge[]): Charges {
  const numbers = bondNumbers(cell);
  const bonds = charges.bonds.map((legs, i) =>
    legs.map((old, leg) => {
      if (numbers[legs.length * i + leg] !== bond) return old;
      return isStaggered(cell) || standsBefore(leg, legs.length) ? own : own.map(oppositeCharge);
    }),
  );
  return { ...charges, bonds };
}

/** A bond of a square network, as the tensor before it has it. `bond` is one of `bondNumbers`. */
export function bondLeg(state: Peps, bond: number): Leg {
  const end = bondNumbers(parseCell(state.cell)).findIndex(
    (number, at) => number === bond && standsBefore(at & 3, 4),
  );
  return siteLegs(state, end >> 2).bonds[end & 3];
}

/** The state with other states on one bond of a square network. They are the columns of `basis`, and its leg has their charges. */
export function withBondBasis(state: Peps, bond: number, basis: Tensor): Peps {
  const cell = parseCell(state.cell);
  const map = withoutCharges(basis);
  const sites = [...state.sites];
  for (const [end, number] of bondNumbers(cell).entries()) {
    if (number === bond)
      sites[end >> 2] = withOnBond(sites[end >> 2], end & 3, standsBefore(end & 3, 4) ? map : adjoint(map));
  }
  return {
    ...state,
    sites,
    charges: state.charges && withBondCharges(cell, state.charges, bond, [...basis.legs[1].charges]),
  };
}

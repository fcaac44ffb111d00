/** Means on a few sites: moments, the Hamiltonian's terms, and users' operators. */
import { commonPeriod, rectangle } from "../geometry/cell.ts";
import { type Coordinates, type LatticeSite, pointOf } from "../geometry/lattice.ts";
import { extentOf } from "../geometry/position.ts";
import { settingOf } from "../model/model.ts";
import { onTensors } from "../model/on-tensors.ts";
import { type Placed, type PlacedTerm, placed } from "../model/placement.ts";
import { doubleOccupation } from "../model/site-space.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { complexMean, type Mean, type PhysicalState } from "./physical-state.ts";

export interface SiteMoments {
  /** The primitive cell [x, y], and the number of the site within it. */
  readonly site: LatticeSite;
  /** In the coordinates of the lattice vectors. */
  readonly position: Coordinates;
  /** ⟨Sx⟩, ⟨Sy⟩ and ⟨Sz⟩. */
  readonly spin?: readonly number[];
  /** ⟨n⟩ */
  readonly density?: number;
  /** ⟨n↑·n↓⟩ */
  readonly doubleOccupancy?: number;
  /** The modulus of ⟨b⟩. */
  readonly condensate?: number;
  /** Standard errors, where they are sampled. */
  readonly spinError?: readonly number[];
  readonly densityError?: number;
  readonly doubleOccupancyError?: number;
}

export interface TermEnergy {
  /** Its number in the model file, from 1. */
  readonly term: number;
  readonly sites: readonly LatticeSite[];
  readonly energy: number;
  readonly energyError?: number;
}

export interface OperatorMean extends Mean {
  readonly operator: string;
  readonly sites: readonly LatticeSite[];
}

export const latticeSites = ({ model, origins }: PhysicalState): LatticeSite[] =>
  origins.flatMap(([x, y]) => model.lattice.basis.map((_, b): LatticeSite => [x, y, b]));

export function siteMoments(physical: PhysicalState): SiteMoments[] {
  const { lattice, spaces } = physical.model;
  return latticeSites(physical).map((site) => {
    const space = spaces[site[2]];
    const number = space.operators.get("n");
    const lowering = space.name === "boson" ? space.operators.get("b") : undefined;
    const double = doubleOccupation(space);
    const mean = (operator: Tensor): number => physical.mean(onTensors([site], operator, physical.model));
    const modulus = ({ value, imag = 0 }: Mean): number => Math.hypot(value, imag);
    return {
      site,
      position: pointOf(lattice, site),
      ...(space.spin && { spin: space.spin.map(mean) }),
      ...(number && { density: mean(number) }),
      ...(double && { doubleOccupancy: mean(double) }),
      ...(lowering && { condensate: modulus(complexMean(lowering, mean)) }),
    };
  });
}

/** On the infinite lattice, these cover a period of the operator too, so that their mean is that of the lattice. */
function placesOf({ cell, periodic, origins }: PhysicalState, operator: Placed): PlacedTerm[] {
  if (cell.isOpen) return periodic ? operator.onTorus(cell) : operator.within(cell);
  const own = operator.period();
  return operator.at(own ? rectangle(...commonPeriod(extentOf(origins), own)) : origins);
}

const meansOf = (physical: PhysicalState, operator: Placed): (Mean & { sites: readonly LatticeSite[] })[] =>
  placesOf(physical, operator).map((term) => ({
    sites: term.latticeSites,
    ...complexMean(term.operator, (hermitian) => physical.mean({ sites: term.sites, operator: hermitian })),
  }));

export const termEnergies = (physical: PhysicalState): TermEnergy[] =>
  physical.model.definition.term.flatMap((definition, i) =>
    meansOf(physical, placed(definition, settingOf(physical.model))).map(({ sites, value }) => ({
      term: i + 1,
      sites,
      energy: value,
    })),
  );

export const operatorMeans = (physical: PhysicalState, text: string, operator: Placed): OperatorMean[] =>
  meansOf(physical, operator).map((mean) => ({ operator: text, ...mean }));

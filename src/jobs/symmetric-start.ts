/** The states that runs start from when they conserve charges. */

import { add, normalize, resize, scale } from "../autodiff/operations.ts";
import { holds, isStaggered, parseCell, tilingOf } from "../geometry/cell.ts";
import { plus } from "../geometry/position.ts";
import type { SectorChoice } from "../mean-field/landscapes.ts";
import { bestInSectors, productPeps } from "../mean-field/product-state.ts";
import type { Conserved } from "../model/conservation.ts";
import type { Model } from "../model/model.ts";
import { pinningField } from "../model/pinning.ts";
import { bondNumbers, heaviestState, STEPS, standsBefore } from "../state/bonds.ts";
import { bondLeg, withBondBasis } from "../state/charges.ts";
import { readBondCharges, withNamedCharges } from "../state/named-charges.ts";
import { lowestPattern } from "../state/pattern.ts";
import {
  bondExtents,
  fittedTo,
  inNumbers,
  type Peps,
  padded,
  physicalChargesOn,
  physicalOn,
} from "../state/peps.ts";
import { withNoise } from "../state/start.ts";
import { legOfSectors } from "../tensor/leg.ts";
import type { Random } from "../tensor/random.ts";
import { unionOf } from "../tensor/sector-sizes.ts";
import { identityOn, type Tensor, tensor } from "../tensor/tensor.ts";
import type { SearchSettings } from "./settings.ts";
import { NOISE } from "./tuning.ts";

export type SymmetricSettings = Pick<
  SearchSettings,
  "cell" | "D" | "complex" | "density" | "filling" | "pin" | "bondCharges"
> & { readonly conserve: Conserved };

/**
 * The sites of one tensor may gain by being entangled, as in a dimer. A trace of the basis state stays, so that an order can
 * still grow from it.
 */
function entangledWithin(
  model: Model,
  { cell, complex }: SymmetricSettings,
  sectors: SectorChoice,
  basisStates: readonly Tensor[],
): Tensor[] {
  return bestInSectors(model, tilingOf(cell), sectors, basisStates, complex).map((vector, i) =>
    normalize(add(vector, scale(basisStates[i], NOISE.onMeanField))),
  );
}

/** The product state that fixes each tensor's charge, with bonds of dimension 1. One symmetric tensor is a Néel state. */
export function chargedProduct(model: Model, settings: SymmetricSettings): Peps {
  const cell = parseCell(settings.cell);
  const d = physicalOn(model, cell.name);
  const wish = {
    density: settings.filling ?? settings.density,
    field: pinningField(model, cell, settings.pin),
    isOrdered: true,
  };
  const pattern = isStaggered(cell) ? [0] : lowestPattern(model, tilingOf(cell.name), wish);
  const physical = physicalChargesOn(model, cell.name, settings.conserve);
  const extents = bondExtents(cell.name, 1);
  const basisStates = pattern.map((state) =>
    tensor(
      [d],
      physical.map((_, s) => Number(s === state)),
    ),
  );
  const mayEntangle = model.lattice.basis.length > 1 && !isStaggered(cell) && !settings.pin;
  const tensors = pattern.map((state) => physical[state]);
  const vectors = mayEntangle
    ? entangledWithin(model, settings, { physical, sites: tensors }, basisStates)
    : basisStates;
  return fittedTo(model, {
    ...productPeps({ cell: cell.name }, { vectors }),
    charges: {
      conserved: settings.conserve,
      physical,
      tensors,
      bonds: extents.map((own) => own.map(() => [0])),
    },
  });
}

/** That state with the bonds that the user has named, or else with those of a table or a guess. */
function withAllStates(model: Model, settings: SymmetricSettings): Peps {
  const state = padded(chargedProduct(model, settings), settings.D);
  return settings.bondCharges
    ? withNamedCharges(state, readBondCharges(settings.bondCharges, settings.conserve, model))
    : state;
}

export const noisySymmetricStart = (
  model: Model,
  settings: SymmetricSettings,
  random: Random,
  noise: number,
): Peps => withNoise(withAllStates(model, settings), noise, settings.complex, random);

/** The dimension up to which the simple update chooses the charges of the bonds; nothing where they are fixed. */
export const chosenUpTo = ({
  conserve,
  bondCharges,
  cell,
  D,
}: Partial<SymmetricSettings> & Pick<SymmetricSettings, "cell" | "D">): number | undefined =>
  conserve && !bondCharges && !isStaggered(parseCell(cell)) ? D : undefined;

/** What the simple update begins with: a product state, if it may choose its bonds' states itself. */
export const startToEvolve = (model: Model, settings: SymmetricSettings, random: Random): Peps =>
  chosenUpTo(settings)
    ? inNumbers(chargedProduct(model, settings), settings.complex)
    : noisySymmetricStart(model, settings, random, NOISE.onMeanField);

/** The state with `count` more states on each bond, which are empty and have the charge of its heaviest. */
export function withHeaviestRepeated(state: Peps, count: number): Peps {
  const cell = parseCell(state.cell);
  const numbers = bondNumbers(cell);
  const ends = [...numbers.keys()].filter(
    (end) => standsBefore(end & 3, 4) && holds(cell, plus(cell.origins[end >> 2], STEPS[end & 3])),
  );
  return [...new Map(ends.map((end) => [numbers[end], end]))].reduce((sofar, [bond, end]) => {
    const leg = bondLeg(sofar, bond);
    const heaviest = leg.charges[heaviestState(sofar.sites[end >> 2], end & 3)];
    return withBondBasis(
      sofar,
      bond,
      resize(identityOn(leg), 1, unionOf(leg, legOfSectors([[heaviest, leg.sizeOf(heaviest) + count]]))),
    );
  }, state);
}

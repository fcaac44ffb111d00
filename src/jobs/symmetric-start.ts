/** The states that runs start from when they conserve charges. */

import { contract } from "../autodiff/contract.ts";
import { add, conj, normalize, resize, scale } from "../autodiff/operations.ts";
import type { Charge } from "../backend/sectors.ts";
import { holds, isStaggered, parseCell, tilingOf } from "../geometry/cell.ts";
import { plus } from "../geometry/position.ts";
import { bestInSectors, bestProduct, isBelow, productPeps } from "../mean-field/product-state.ts";
import type { Conserved } from "../model/conservation.ts";
import type { Model } from "../model/model.ts";
import { pinningField } from "../model/pinning.ts";
import { bondNumbers, heaviestState, STEPS, standsBefore } from "../state/bonds.ts";
import { bondLeg, withBondBasis } from "../state/charges.ts";
import { readBondCharges, withNamedCharges } from "../state/named-charges.ts";
import { lowestPattern } from "../state/pattern.ts";
import { bondExtents, fittedTo, inNumbers, type Peps, padded, physicalChargesOn } from "../state/peps.ts";
import { withNoise } from "../state/start.ts";
import { diagonalEntries } from "../tensor/entries.ts";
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

/** A vector for each tensor, and its charge. */
interface ChargedVectors {
  readonly vectors: readonly Tensor[];
  readonly tensors: readonly Charge[];
}

const basisStatesOf = (pattern: readonly number[], physical: readonly Charge[]): ChargedVectors => ({
  vectors: pattern.map((state) =>
    tensor(
      [physical.length],
      physical.map((_, s) => Number(s === state)),
    ),
  ),
  tensors: pattern.map((state) => physical[state]),
});

function likeliestState(vector: Tensor): number {
  const weights = diagonalEntries(contract("s, t -> s t", vector, conj(vector)));
  return weights.indexOf(Math.max(...weights));
}

/**
 * The sites of one tensor may gain by being entangled, as in a dimer, and most of all in another sector than that of the best basis
 * states. So the sectors of the mean field compete with those, unless a density is set. A trace of the basis state stays, so that
 * an order can still grow from it.
 */
function entangledWithin(
  model: Model,
  { cell: name, complex, filling, density }: SymmetricSettings,
  physical: readonly Charge[],
  pattern: readonly number[],
): ChargedVectors {
  const cell = tilingOf(name);
  const rivals =
    (filling ?? density) === undefined
      ? [bestProduct(model, cell, { complex }).vectors.map(likeliestState)]
      : [];
  const { basis, vectors } = [pattern, ...rivals]
    .map((own) => basisStatesOf(own, physical))
    .map((basis) => ({
      basis,
      ...bestInSectors(model, cell, { physical, sites: basis.tensors }, basis.vectors, complex),
    }))
    .reduce((best, next) => (isBelow(model, next, best) ? next : best));
  return {
    tensors: basis.tensors,
    vectors: vectors.map((vector, i) => normalize(add(vector, scale(basis.vectors[i], NOISE.onMeanField)))),
  };
}

/** The product state that fixes each tensor's charge, with bonds of dimension 1. One symmetric tensor is a Néel state. */
export function chargedProduct(model: Model, settings: SymmetricSettings): Peps {
  const cell = parseCell(settings.cell);
  const wish = {
    density: settings.filling ?? settings.density,
    field: pinningField(model, cell, settings.pin),
    isOrdered: true,
  };
  const pattern = isStaggered(cell) ? [0] : lowestPattern(model, tilingOf(cell.name), wish);
  const physical = physicalChargesOn(model, cell.name, settings.conserve);
  const extents = bondExtents(cell.name, 1);
  const mayEntangle = model.lattice.basis.length > 1 && !isStaggered(cell) && !settings.pin;
  const { vectors, tensors } = mayEntangle
    ? entangledWithin(model, settings, physical, pattern)
    : basisStatesOf(pattern, physical);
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

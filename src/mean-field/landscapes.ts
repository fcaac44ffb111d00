/** The product states that each kind of cell holds. */

import { contract } from "../autodiff/contract.ts";
import { regroup } from "../autodiff/operations.ts";
import { type Cell, parseCell, tensorAt } from "../geometry/cell.ts";
import type { Position } from "../geometry/position.ts";
import { c3vFrame } from "../model/c3v.ts";
import { termsOn } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { perCell } from "../model/per-cell.ts";
import { type SiteSpace, type SpinAxis, spinAlong, spinOn, summedOver } from "../model/site-space.ts";
import { inBases, onEachSite } from "../model/spiral.ts";
import type { Term } from "../model/term.ts";
import { symmetrizeC3v } from "../state/c3v.ts";
import { untapedEigh } from "../tensor/factorize.ts";
import type { Parities } from "../tensor/parity.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";
import type { Vector } from "../tensor/vector.ts";
import { entriesOf, type ProductTerm } from "./energy.ts";
import { type ProductLandscape, positionOf, vectorsAt } from "./relax.ts";

/** `factorsAt` numbers the vectors that stand at one position. Terms that then are the same are counted, and not repeated. */
function productTerms(
  model: Model,
  terms: readonly Term[],
  states: Parities,
  factorsAt: (site: Position) => readonly number[],
): ProductTerm[] {
  const byOperator = new Map<Tensor, Map<string, number[][]>>();
  for (const { sites, operator } of terms) {
    const places = byOperator.get(operator) ?? new Map<string, number[][]>();
    const factors = sites.flatMap(factorsAt);
    byOperator.set(operator, places.set(`${factors}`, [...(places.get(`${factors}`) ?? []), factors]));
  }
  return [...byOperator].flatMap(([operator, places]) => {
    const copies = [...places.values()];
    const entries = entriesOf(operator, copies[0][0].length, states);
    return copies.map((same) => ({ factors: same[0], entries, weight: same.length / model.scale }));
  });
}

/** A vector for each tensor, so the lattice sites within one may be entangled. */
export const landscapeOfTensors = perCell(
  (model, cell): ProductLandscape => ({
    terms: productTerms(model, termsOn(model, cell), model.parities, (site) => [tensorAt(cell, site)]),
    count: cell.labels.length,
    dimension: model.dimension,
  }),
);

/** A vector for each lattice site of one primitive cell, whose sites are all of one kind. */
export function landscapeOfSites(model: Model): ProductLandscape {
  const { lattice } = model;
  const [space] = model.spaces;
  const terms = productTerms(model, termsOn(model, parseCell("1x1")), space.parities, () => [
    ...lattice.basis.keys(),
  ]);
  return { terms, count: lattice.basis.length, dimension: space.dimension };
}

/** One vector with the symmetry of the cell c3v, which stands on both sites of a bond. */
export function landscapeOfC3v(model: Model, cell: Cell): ProductLandscape {
  const { dimension, parities } = model.spaces[0];
  const frame = c3vFrame(model);
  const bases = contract("a A, s S -> (a s) (A S)", identity(dimension), frame.stagger);
  const terms = termsOn(model, cell).map((term) => inBases(term, () => bases));
  const restrict = (position: Vector): void => {
    const [vector] = vectorsAt({ count: 1, dimension }, position);
    position.set(positionOf([symmetrizeC3v(regroup("s -> s () () ()", vector), frame)]));
  };
  return { terms: productTerms(model, terms, parities, () => [0, 0]), count: 1, dimension, restrict };
}

/** One vector in the frame of a spiral about `axis`, whose k is free too. Its entries belong to the eigenstates of the spin along that axis. */
export function landscapeOfSpiral(model: Model, axis: SpinAxis): ProductLandscape {
  const eigenstatesOn = (space: SiteSpace): ReturnType<typeof untapedEigh> =>
    untapedEigh(spinAlong(spinOn(space), axis));
  const basis = onEachSite(model, (space) => eigenstatesOn(space).vectors);
  // The spin along the axis in each of a tensor's states. It says how fast that state's phase turns.
  const spins = summedOver(model.spaces.map((space) => [...eigenstatesOn(space).values.realParts()]));
  const terms = termsOn(model, parseCell("1x1")).map((term): ProductTerm => {
    const entries = entriesOf(inBases(term, () => basis).operator, term.sites.length, model.parities).map(
      (entry) => {
        const [x, y] = [0, 1].map((along) =>
          term.sites.reduce(
            (sum, site, k) => sum + site[along] * (spins[entry.bra[k]] - spins[entry.ket[k]]),
            0,
          ),
        );
        return { ...entry, twist: [x, y] as const };
      },
    );
    return { factors: term.sites.map(() => 0), entries, weight: 1 / model.scale };
  });
  return { terms, count: 1, dimension: model.dimension };
}

/** The parity or the charge of each physical state, and the one that each tensor's vector must have. */
export type SectorChoice = Record<"physical" | "sites", readonly number[]>;

/** Only real vectors, or only those of the given sector for each tensor, or both. */
export function restricted(
  landscape: ProductLandscape,
  isReal: boolean,
  sectors?: SectorChoice,
): ProductLandscape {
  if (!isReal && !sectors) return landscape;
  const { count, dimension } = landscape;
  const restrict = (position: Vector): void => {
    landscape.restrict?.(position);
    for (let i = 0; i < count * dimension; i++) {
      const isForbidden =
        sectors && sectors.physical[i % dimension] !== sectors.sites[Math.floor(i / dimension)];
      if (isForbidden) position[2 * i] = 0;
      if (isForbidden || isReal) position[2 * i + 1] = 0;
    }
  };
  return { ...landscape, restrict };
}

/**
 * The plaquette-renormalised state on a torus of L = 2ⁿ sites a side (Wang, Kao and Sandvik, "Plaquette renormalization scheme for
 * tensor network states"). Four tensors become one, and a tensor S of that level merges the two legs on each side:
 *
 *              │
 *            ┌ S ┐
 *          ┌ T ─ T ┐
 *      ─── S │   │ S ───
 *          └ T ─ T ┘
 *            └ S ┘
 *              │
 *
 * The last four are traced. The S are part of the state, so nothing is truncated, and the energy is a true upper bound.
 *
 * The blocks break the symmetry of translations, so a mean is taken over all L² places of an operator. At each level there are four ways
 * in which the blocks can lie over it. Those that leave the same pattern of blocks go on together, so the cost grows only as L.
 */

import { contract } from "../autodiff/contract.ts";
import { add, concatenate, conj, divide, regroup, scale } from "../autodiff/operations.ts";
import { contractDiagram, type Diagram } from "../environment/diagram.ts";
import { modulo, rectangle } from "../geometry/cell.ts";
import { formatSites, minus, type Position, plus, readingOrder, samePosition } from "../geometry/position.ts";
import { groupedBy } from "../grouped.ts";
import type { Product } from "../measure/channel.ts";
import { normOf } from "../tensor/entries.ts";
import { scalar, type Tensor } from "../tensor/tensor.ts";

/** Some blocks with operators inside, each as a double layer [k, u, l, d, r]. It stands for the sum over k of their products. */
type Insertion = readonly { readonly position: Position; readonly block: Tensor }[];

const CORNERS = rectangle(2, 2);
/** The legs of the four tensors, in reading order: in a block, and on the last torus. */
const IN_BLOCK = ["u1 l1 v1 h1", "u2 h1 v2 r1", "v1 l2 d1 h2", "v2 h2 d2 r2"];
const ON_TORUS = ["a b c d", "e d f b", "c g a h", "f h e g"];
const MERGED = ["u1 u2 u", "l1 l2 l", "d1 d2 d", "r1 r2 r"];

/** `plain` stands on each corner that the insertion leaves free. */
const square = (names: readonly string[], plain: Tensor, within: Insertion): Diagram =>
  CORNERS.map((corner, i) => {
    const own = within.find(({ position }) => samePosition(position, corner));
    return own ? [`k ${names[i]}`, own.block] : [names[i], plain];
  });

const onTorus = ([x, y]: Position, side: number): Position => [modulo(x, side), modulo(y, side)];

const shiftedBy = (insertion: Insertion, shift: Position, side: number): Insertion =>
  insertion.map(({ position, block }) => ({ position: onTorus(plus(position, shift), side), block }));

const patternOf = (insertion: Insertion): string => formatSites(insertion.map(({ position }) => position));

/** Insertions that differ only by a translation become one. A lone block needs no index of its own for that. */
function gathered(insertions: readonly Insertion[], side: number): Insertion[] {
  const alike = groupedBy(
    insertions.map((insertion) =>
      insertion
        .map(({ position }) =>
          shiftedBy(insertion, minus([0, 0], position), side).toSorted((a, b) =>
            readingOrder(a.position, b.position),
          ),
        )
        .reduce((first, next) => (patternOf(next) < patternOf(first) ? next : first)),
    ),
    patternOf,
  );
  return [...alike.values()].map((group) =>
    group[0].map(({ position }, i) => {
      const block = concatenate(
        group.map((insertion) => insertion[i].block),
        0,
      );
      const isLone = group[0].length === 1;
      return {
        position,
        block: isLone ? regroup("u l d r -> () u l d r", contract("k u l d r -> u l d r", block)) : block,
      };
    }),
  );
}

/** The double layer of one level: its plain block, and how many there are along a side. */
interface Level {
  readonly plain: Tensor;
  readonly side: number;
  /** S and its conjugate, scaled so that the next plain block has the norm 1. The last level has none. */
  readonly merger?: Tensor;
}

const blockOf = (plain: Tensor, merger: Tensor, within: Insertion): Tensor =>
  contractDiagram(
    [...square(IN_BLOCK, plain, within), ...MERGED.map((legs) => [legs, merger] as const)],
    `${within.length > 0 ? "k " : ""}u l d r`,
  );

function onNextLevel({ plain, side }: Level, merger: Tensor, insertions: readonly Insertion[]): Insertion[] {
  const blockAt = ([x, y]: Position): Position => [x >> 1, y >> 1];
  const grown = insertions.flatMap((insertion) =>
    CORNERS.map((shift): Insertion => {
      const byBlock = groupedBy(shiftedBy(insertion, shift, side), ({ position }) => `${blockAt(position)}`);
      return [...byBlock.values()].map((within) => ({
        position: blockAt(within[0].position),
        block: blockOf(plain, merger, shiftedBy(within, [0, 0], 2)),
      }));
    }),
  );
  return gathered(grown, side / 2);
}

const BOTH_LAYERS = "(u U) (l L) (d D) (r R)";

/** `tensors` are T [physical, u, l, d, r], and then an S [leg, leg, merged leg] for each level. On a tape, use it for one evaluation only. */
export class PlaquetteNetwork {
  readonly side: number;
  private readonly site: Tensor;
  private readonly levels: Level[] = [];

  constructor([site, ...mergers]: readonly Tensor[]) {
    this.site = site;
    this.side = 2 ** (mergers.length + 1);
    let plain = contract(`s u l d r, s U L D R -> ${BOTH_LAYERS}`, site, conj(site));
    for (const [n, own] of mergers.entries()) {
      const both = contract("a b c, A B C -> (a A) (b B) (c C)", own, conj(own));
      const next = blockOf(plain, both, []);
      const size = normOf(next);
      this.levels.push({ plain, side: this.side / 2 ** n, merger: scale(both, size ** -0.25) });
      plain = scale(next, 1 / size);
    }
    this.levels.push({ plain, side: 2 });
  }

  private inserted(product: Product): Insertion {
    return product.map(({ site: position, operator }) => ({
      position,
      block: regroup(
        "u l d r -> () u l d r",
        contract(`S s, s u l d r, S U L D R -> ${BOTH_LAYERS}`, operator, this.site, conj(this.site)),
      ),
    }));
  }

  /** The mean of a sum of products, over all their translations. */
  mean(products: readonly Product[]): Tensor {
    const last = this.levels.reduce(
      (insertions, level) => (level.merger ? onNextLevel(level, level.merger, insertions) : insertions),
      gathered(
        products.map((product) => this.inserted(product)),
        this.side,
      ),
    );
    const { plain } = this.levels[this.levels.length - 1];
    const traced = (within: Insertion): Tensor => contractDiagram(square(ON_TORUS, plain, within), "");
    // The last torus looks the same from each of its four blocks.
    return divide(scale(last.map(traced).reduce(add, scalar(0)), 4 / this.side ** 2), traced([]));
  }
}

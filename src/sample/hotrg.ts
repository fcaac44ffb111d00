/**
 * Merges the rows of a torus of any size, by the higher-order tensor renormalisation group along one direction (Lin, He, Guo and Lu, "A
 * hybrid method integrating Green's function Monte Carlo and projected entangled pair states"). Rows merge in pairs, and projectors
 * cut each doubled bond back to χ:
 *
 *             │ u
 *        ┌─ upper ─┐
 *   l ─ P̃     │ m   P ─ r
 *        └─ lower ─┘
 *             │ d
 *
 * Two rows are left, which torus-ring.ts closes. The projectors depend on the configuration, but only nearby. So the same blocks come
 * again and again, and are remembered.
 */

import { concatenate } from "../autodiff/operations.ts";
import { lasting } from "../backend/allocate.ts";
import { untapedContract } from "../tensor/contract.ts";
import { untapedConj, untapedScale } from "../tensor/elementwise.ts";
import { positivePower, untapedSvd } from "../tensor/factorize.ts";
import { untapedReshape, untapedSlice } from "../tensor/rearrange.ts";
import { Tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import { length } from "../tensor/vector.ts";
import type { AmplitudeNetwork, States } from "./amplitudes.ts";
import { Memo } from "./memo.ts";

/** Enough for all blocks of three rows at χ=9, on a lattice of a hundred different tensors. */
const MEMO_BYTES = 2 ** 27;
/** What a remembered tensor takes besides its entries. */
const BYTES_PER_BLOCK = 600;

/** A tensor of norm 1, the logarithm of its factor, and a name that no other has. */
interface Block {
  readonly tensor: Tensor;
  readonly logScale: number;
  readonly name: number;
}

/** A row of blocks [u, l, d, r]. A change of one site changes its own column, and `reach` more on each side. */
export interface Row {
  readonly blocks: readonly Block[];
  readonly reach: number;
}

type Pair = readonly [upper: Block, lower: Block];

const stacked = ([upper, lower]: Pair): Tensor =>
  untapedContract("u l m r, m L d R -> u (l L) d (r R)", upper.tensor, lower.tensor);

const sliceOf = (table: Tensor, index: number): Tensor =>
  untapedReshape(untapedSlice(table, 0, index, index + 1), table.shape.slice(1));

/** Smaller singular values, relative to the first, are rounding. They come from Gram matrices, and so have only half the digits. */
const CUTOFF = 1e-7;

/**
 * With the roots X and Y of the two pairs' Gram matrices on their bond, X·Y ≈ U·s·V†, and P = Y·V/√s and P̃ = U†·X/√s. The paper takes
 * one isometry from one side, which leaves several times the error (Iino, Morita and Kawashima, "Boundary tensor renormalization group").
 */
function projectorsBetween(left: Pair, right: Pair, chi: number): Tensor {
  const [a, b] = [stacked(left), stacked(right)];
  const x = positivePower(untapedContract("u l d i, u l d j -> i j", untapedConj(a), a), 0.5, CUTOFF ** 2);
  const y = positivePower(untapedContract("u i d r, u j d r -> i j", b, untapedConj(b)), 0.5, CUTOFF ** 2);
  const { u, values, vh } = untapedSvd(untapedContract("i k, k j -> i j", x, y));
  const count = Math.min(chi, values.size);
  const inverseRoots = new Tensor(
    [count],
    values.data.slice(0, count).map((value) => (value > CUTOFF * values.data[0] ? value ** -0.5 : 0)),
  );
  const p = untapedContract(
    "k j, n j, n -> k n",
    y,
    untapedConj(untapedSlice(vh, 0, 0, count)),
    inverseRoots,
  );
  const pTilde = untapedContract(
    "i k, i n, n -> k n",
    x,
    untapedConj(untapedSlice(u, 1, 0, count)),
    inverseRoots,
  );
  return untapedReshape(concatenate([p, pTilde], 0), [2, ...p.shape]);
}

export class RowMerger {
  /** The ring runs along the longer side, so that fewer rows merge. */
  readonly columns: number;
  private readonly rows: number;
  private readonly isTransposed: boolean;
  /** For each site and physical state. */
  private readonly leaves: Block[][];
  private readonly memo = new Memo<string, Block>(
    MEMO_BYTES,
    ({ tensor }) => tensor.data.byteLength + BYTES_PER_BLOCK,
  );
  private names = 0;

  constructor(private readonly network: AmplitudeNetwork) {
    const { width, height, sites } = network;
    this.isTransposed = height > width;
    this.columns = Math.max(width, height);
    this.rows = Math.min(width, height);
    const leavesOf = (site: Tensor): Block[] => {
      const turned = this.isTransposed ? untapedContract("s u l d r -> s l u r d", site) : site;
      return Array.from({ length: site.shape[0] }, (_, s) => this.blockOf(() => sliceOf(turned, s), 0));
    };
    // Copies of one tensor share their blocks.
    const known = new Map<string, Block[]>();
    this.leaves = sites.map((site) => {
      const key = `${site.shape} ${site.data}`;
      if (!known.has(key)) known.set(key, leavesOf(site));
      return known.get(key) as Block[];
    });
  }

  columnOf(site: number): number {
    return this.isTransposed ? Math.floor(site / this.network.width) : site % this.network.width;
  }

  private blockOf(make: () => Tensor, logScale: number): Block {
    const whole = lasting(() => transient(make));
    const norm = length(whole.data);
    const tensor = lasting(() => untapedScale(whole, norm > 0 ? 1 / norm : 0));
    return { tensor, logScale: logScale + Math.log(norm), name: this.names++ };
  }

  private remembered(key: string, make: () => Block): Block {
    return this.memo.get(key) ?? this.memo.set(key, make());
  }

  /** For the doubled bond between two pairs: P and P̃ as one tensor [which, bond, new bond]. */
  private projectors(left: Pair, right: Pair): Block {
    return this.remembered(`P ${left[0].name} ${left[1].name} ${right[0].name} ${right[1].name}`, () =>
      this.blockOf(() => projectorsBetween(left, right, this.network.chi), 0),
    );
  }

  private merged(upper: Row, lower: Row): Row {
    const pairs = upper.blocks.map((block, x): Pair => [block, lower.blocks[x]]);
    const reach = Math.max(upper.reach, lower.reach);
    const logScaleOf = (...blocks: Block[]): number =>
      blocks.reduce((sum, { logScale }) => sum + logScale, 0);
    if (pairs.every(([a, b]) => a.tensor.shape[3] * b.tensor.shape[3] <= this.network.chi)) {
      const blocks = pairs.map((pair) =>
        this.remembered(`${pair[0].name} ${pair[1].name}`, () =>
          this.blockOf(() => stacked(pair), logScaleOf(...pair)),
        ),
      );
      return { blocks, reach };
    }
    const cuts = pairs.map((pair, x) => this.projectors(pair, pairs[(x + 1) % pairs.length]));
    const blocks = pairs.map((pair, x) => {
      const [left, right] = [cuts.at(x - 1) as Block, cuts[x]];
      const truncated = (): Tensor =>
        untapedContract(
          "k l, u k d j, j r -> u l d r",
          sliceOf(left.tensor, 1),
          stacked(pair),
          sliceOf(right.tensor, 0),
        );
      return this.remembered(`${left.name} ${right.name}`, () =>
        this.blockOf(truncated, logScaleOf(...pair, left, right)),
      );
    });
    return { blocks, reach: reach + 1 };
  }

  /** The rows from `first` up to `end`, as one. */
  private row(stateAt: (site: number) => number, first: number, end: number): Row {
    const middle = (first + end) >> 1;
    if (end > first + 1) return this.merged(this.row(stateAt, first, middle), this.row(stateAt, middle, end));
    const { width } = this.network;
    const blocks = Array.from({ length: this.columns }, (_, x) => {
      const site = this.isTransposed ? x * width + first : first * width + x;
      return this.leaves[site][stateAt(site)];
    });
    return { blocks, reach: 0 };
  }

  halves(states: States, lane: number): readonly [Row, Row] {
    const stateAt = (site: number): number => states[site][lane];
    const middle = this.rows >> 1;
    return [this.row(stateAt, 0, middle), this.row(stateAt, middle, this.rows)];
  }
}

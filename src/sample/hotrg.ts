/**
 * Amplitudes on a torus of any size, by the higher-order tensor renormalisation group along one direction (Lin, He, Guo and Lu, "A
 * hybrid method integrating Green's function Monte Carlo and projected entangled pair states"). Rows merge in pairs, and projectors
 * cut each doubled bond back to χ:
 *
 *             │ u
 *        ┌─ upper ─┐
 *   l ─ P̃     │ m   P ─ r
 *        └─ lower ─┘
 *             │ d
 *
 * The last two rows close the torus without a cut, and leave a ring of matrices. The projectors depend on the configuration, but only
 * nearby. So the same blocks come again and again, and are remembered.
 */

import { concatenate } from "../autodiff/operations.ts";
import { lasting } from "../backend/allocate.ts";
import { modulo } from "../geometry/cell.ts";
import { untapedContract } from "../tensor/contract.ts";
import { untapedConj, untapedScale } from "../tensor/elementwise.ts";
import { positivePower, untapedSvd } from "../tensor/factorize.ts";
import { untapedReshape, untapedSlice } from "../tensor/rearrange.ts";
import { identity, Tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import { length } from "../tensor/vector.ts";
import {
  type AmplitudeNetwork,
  type Amplitudes,
  acceptInto,
  type Probe,
  type SiteList,
  type States,
  withChange,
} from "./amplitudes.ts";
import { LANES, moduliOf, quotient, type Values } from "./batch.ts";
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
interface Row {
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

/** Columns of the ring that follow each other, and may pass its end. */
interface Arc {
  readonly first: number;
  readonly count: number;
}

/** The shortest that holds all these columns, and `reach` more at each end. */
function arcOver(columns: readonly number[], reach: number, size: number): Arc {
  return columns
    .map((first) => ({
      first: modulo(first - reach, size),
      count: Math.min(size, 1 + 2 * reach + Math.max(...columns.map((x) => modulo(x - first, size)))),
    }))
    .reduce((best, arc) => (arc.count < best.count ? arc : best));
}

const product = (a: Tensor, b: Tensor): Tensor => untapedContract("a b, b c -> a c", a, b);

/** One configuration as its ring of matrices. It keeps the products over its arcs, so a change costs only its own columns. */
class Ring {
  readonly logScale: number;
  readonly reach: number;
  private readonly size: number;
  private readonly products = new Map<number, Tensor>();

  constructor(private readonly halves: readonly [Row, Row]) {
    this.size = halves[0].blocks.length;
    this.reach = Math.max(halves[0].reach, halves[1].reach);
    this.logScale = halves.reduce(
      (sum, { blocks }) => blocks.reduce((own, block) => own + block.logScale, sum),
      0,
    );
  }

  private over({ first, count }: Arc): Tensor {
    const x = first % this.size;
    const key = x + this.size * count;
    if (!this.products.has(key)) {
      const [upper, lower] = this.halves.map(({ blocks }) => blocks[x].tensor);
      this.products.set(
        key,
        count === 1
          ? untapedContract("u l m r, m L u R -> (l L) (r R)", upper, lower)
          : product(
              this.over({ first, count: count - 1 }),
              this.over({ first: first + count - 1, count: 1 }),
            ),
      );
    }
    return this.products.get(key) as Tensor;
  }

  /** The trace of a ring that is `changed` on this arc, and this one elsewhere. */
  trace(changed: Ring = this, arc: Arc = { first: 0, count: 1 }): readonly [real: number, imag: number] {
    const rest =
      arc.count < this.size
        ? this.over({ first: arc.first + arc.count, count: this.size - arc.count })
        : undefined;
    const close = (): readonly [number, number] => {
      const own = changed.over(arc);
      const value = untapedContract("a b, b a ->", own, rest ?? identity(own.shape[0]));
      return [value.item(), value.imagParts()[0]];
    };
    return changed === this ? close() : transient(close);
  }
}

const noValues = (): Values => ({ real: new Float64Array(LANES), imag: new Float64Array(LANES) });

export class MergedRowAmplitudes implements Amplitudes {
  constructor(
    private readonly merger: RowMerger,
    readonly states: States,
  ) {}

  /** Each lane's ring is made when it is first asked for. */
  private rings(): { at(lane: number): Ring; values: Values; forget(lane: number): void } {
    const known: (Ring | undefined)[] = [];
    const values = noValues();
    return {
      values,
      forget: (lane) => {
        known[lane] = undefined;
      },
      at: (lane) => {
        if (known[lane]) return known[lane];
        const ring = new Ring(this.merger.halves(this.states, lane));
        [values.real[lane], values.imag[lane]] = ring.trace();
        known[lane] = ring;
        return ring;
      },
    };
  }

  tour(patches: readonly SiteList[], visit: (index: number, probe: Probe) => void): void {
    const { states, merger } = this;
    const rings = this.rings();
    for (const [index, patch] of patches.entries()) {
      let trial: States;
      visit(index, {
        ratios(changed) {
          trial = changed;
          const after = withChange(states, patch, changed);
          const values = noValues();
          const logFactors = new Float64Array(LANES);
          for (let lane = 0; lane < LANES; lane++) {
            const moved = patch.filter((site) => after[site][lane] !== states[site][lane]);
            if (moved.length === 0) {
              values.real[lane] = rings.values.real[lane];
              values.imag[lane] = rings.values.imag[lane];
              continue;
            }
            const [old, ring] = [rings.at(lane), new Ring(merger.halves(after, lane))];
            const columns = moved.map((site) => merger.columnOf(site));
            [values.real[lane], values.imag[lane]] = old.trace(
              ring,
              arcOver(columns, old.reach, merger.columns),
            );
            logFactors[lane] = ring.logScale - old.logScale;
          }
          return quotient(values, rings.values, (lane) => Math.exp(logFactors[lane]));
        },
        accept(lanes) {
          acceptInto(states, patch, trial, lanes);
          for (const lane of lanes.keys()) if (lanes[lane]) rings.forget(lane);
        },
        derivative() {
          throw new Error("a torus can only be measured");
        },
      });
    }
  }

  moduli(): Float64Array {
    const rings = this.rings();
    const logScales = Array.from({ length: LANES }, (_, lane) => rings.at(lane).logScale);
    return moduliOf(rings.values).map((modulus, lane) => modulus * Math.exp(logScales[lane]));
  }
}

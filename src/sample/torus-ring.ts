/**
 * Amplitudes on a torus whose rows have merged into two (see hotrg.ts). Those close it without a cut, so each column is a matrix,
 * and the amplitude is the trace of their ring:
 *
 *   … ─ upper₀ ─ upper₁ ─ …
 *         ║        ║
 *   … ─ lower₀ ─ lower₁ ─ …
 */

import { modulo } from "../geometry/cell.ts";
import { untapedContract } from "../tensor/contract.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import {
  type Amplitudes,
  acceptInto,
  type Probe,
  type SiteList,
  type States,
  withChange,
} from "./amplitudes.ts";
import { LANES, moduliOf, quotient, type Values } from "./batch.ts";
import type { Row, RowMerger } from "./hotrg.ts";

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

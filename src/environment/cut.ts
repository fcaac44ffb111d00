import { keptCount, MULTIPLET_WIDTH } from "../tensor/factorize.ts";

/** Values below this fraction of the first are rounding noise. */
const CUTOFF = 1e-13;
/** How far the members of a multiplet may lie apart in an environment that has only begun to grow. */
const COLD_WIDTH = 0.1;
/** The same drop in dimension this many times is a cycle, not a transient. */
const CYCLE = 4;

/** Decides, step after step, how many states one bond of an environment keeps. */
export class Cut {
  private width: number;
  private previous = 0;
  private readonly drops = new Map<string, number>();

  constructor(
    private limit: number,
    isCold: boolean,
  ) {
    this.width = isCold ? COLD_WIDTH : MULTIPLET_WIDTH;
  }

  /** Keeping a multiplet can split it, and dropping it can mend it; such a cycle ends on its low side. */
  count(values: Float64Array): number {
    const count = keptCount(values, { keep: this.limit, cutoff: CUTOFF }, this.width);
    if (count < this.previous) {
      const drop = `${this.previous} ${count}`;
      const times = (this.drops.get(drop) ?? 0) + 1;
      this.drops.set(drop, times);
      if (times >= CYCLE) this.limit = count;
    }
    this.previous = count;
    return count;
  }

  /** Tells multiplets apart more finely, now that the values at the cut have this relative uncertainty. */
  sharpen(uncertainty: number): void {
    if (10 * uncertainty < this.width) this.width = Math.max(MULTIPLET_WIDTH, 10 * uncertainty);
  }
}

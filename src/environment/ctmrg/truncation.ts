import { Trend } from "../../linalg/iterate.ts";
import { falling, keptCount, keptLeg, MULTIPLET_WIDTH } from "../../tensor/factorize.ts";
import { sourcesIn } from "../../tensor/gather.ts";
import { type Leg, plainLeg } from "../../tensor/leg.ts";

/** Values below this fraction of the first are rounding noise. */
const CUTOFF = 1e-13;
/** How far the members of a multiplet may lie apart in an environment that has only begun to grow. */
const COLD_WIDTH = 0.1;
/** The same drop in dimension this many times is a cycle, not a transient. */
const CYCLE = 4;

/**
 * Of two close values at the cut, the one that is kept may sink below the other, and so they take turns for ever. That shows
 * as a residual that stands still for `steps`, while the last value kept goes up and down. The cut then moves up to a gap of
 * the first of the relative `gaps`, and if that does not help, of the next. It gives up at most `mostDropped` states for that.
 * A swap moves the environment by about the value at the cut, so it explains a residual of at most `reach` times that.
 */
const SWAPPING = { steps: 6, gaps: [0.04, 0.1, 0.25], mostDropped: 4, reach: 10 };

/**
 * Two sectors can also take turns at the cut, and then no tensor converges entry by entry. So the values that were kept count
 * for more, by this share, once the sizes of the sectors come back to earlier ones; and by twice as much each time that they do.
 * A warm start has it from the first step, so that the sizes stay as they are through a line search.
 */
const LOYALTY = 0.1;

/**
 * Decides, step after step, how many states one bond of an environment keeps. A multiplet must be kept or dropped whole, but
 * before convergence its values are only nearly equal. With the values 1, 0.30, 0.29 and χ=2, a cold environment takes the last
 * two for a multiplet, and keeps one state. As the residual falls, `width` narrows; if they stay apart, it then keeps two.
 */
export class BondTruncation {
  private width: number;
  private previous = 0;
  private readonly drops = new Map<string, number>();
  /** How many of the gaps have been tried. */
  private level: number;
  private readonly lowestLimit: number;
  private trend = new Trend();
  /** The last value kept, in the latest steps. */
  private lastValues: number[] = [];

  private loyalty: number;
  private readonly earlierLegs = new Set<Leg>();

  /** `leg` is the bond of the environment that it starts from. */
  constructor(
    private limit: number,
    private leg: Leg,
    private readonly cutoff = CUTOFF,
  ) {
    const inherited = leg.dimension;
    this.width = inherited === 1 ? COLD_WIDTH : MULTIPLET_WIDTH;
    this.lowestLimit = limit - SWAPPING.mostDropped;
    // A similar state has had to move its cut, and this one would find that out again.
    this.level = Number(inherited > 1 && inherited < limit && inherited >= this.lowestLimit);
    this.loyalty = inherited > 1 && inherited >= this.lowestLimit ? LOYALTY : 0;
  }

  /** The part of a factorisation's new leg to keep, given the values on it. */
  kept(offered: Leg, values: Float64Array): Leg {
    if (!offered.isCharged) return plainLeg(this.count(values));
    const before = sourcesIn(this.leg, offered);
    const favoured = values.map((value, state) => (before[state] < 0 ? value : value * (1 + this.loyalty)));
    const leg = keptLeg(offered, favoured, this.count(falling(favoured)));
    if (leg !== this.leg && this.earlierLegs.has(leg)) this.loyalty = Math.max(LOYALTY, 2 * this.loyalty);
    this.earlierLegs.add(leg);
    this.leg = leg;
    return leg;
  }

  private count(values: Float64Array): number {
    if (this.level > 0) this.avoidNarrowGap(values);
    const truncation = { keep: this.limit, cutoff: this.cutoff };
    // The first count drops only exact multiplets, and the second also those that may become one.
    const strict = keptCount(values, truncation);
    const cautious = keptCount(values, truncation, this.width);
    // A longer run of close values is a dense spectrum, not a multiplet.
    const count = strict - cautious <= Math.max(4, strict / 8) ? cautious : strict;
    if (count < this.previous) this.noteDrop(count, count === strict);
    this.previous = count;
    this.lastValues = [...this.lastValues, Math.abs(values[count - 1] / values[0])].slice(-SWAPPING.steps);
    return count;
  }

  /** The limit only ever falls, so this cannot become a cycle of its own. */
  private avoidNarrowGap(values: Float64Array): void {
    const count = keptCount(values, { keep: this.limit }, SWAPPING.gaps[this.level - 1]);
    const isCut = Math.abs(values[this.limit] ?? 0) > this.cutoff * Math.abs(values[0]);
    if (isCut && count >= this.lowestLimit) this.limit = count;
  }

  /** Takes note of the residual of a step, to tell when two values take turns. */
  watch(residual: number): void {
    // A residual far above the value at the cut has another cause, such as a cold start.
    if (!(residual <= SWAPPING.reach * (this.lastValues.at(-1) ?? 0))) return;
    this.trend.note(residual);
    if (this.trend.stagnantSteps < SWAPPING.steps || this.level === SWAPPING.gaps.length) return;
    const moves = this.lastValues.slice(1).map((value, i) => Math.sign(value - this.lastValues[i]));
    const reversals = moves.slice(1).filter((move, i) => move * moves[i] < 0).length;
    if (reversals < 2) return;
    this.level++;
    this.trend = new Trend();
  }

  /** Keeping a multiplet can split it, and dropping it can mend it; such a cycle is ended at the smaller dimension. */
  private noteDrop(count: number, isStrict: boolean): void {
    const drop = `${this.previous} ${count}`;
    const times = (this.drops.get(drop) ?? 0) + 1;
    this.drops.set(drop, times);
    if (times < CYCLE) return;
    if (isStrict) this.limit = count;
    else this.width = Math.max(MULTIPLET_WIDTH, this.width / 10);
  }

  /** Whether multiplets are told apart finely enough for some steps to go unjudged. */
  get isSharp(): boolean {
    return this.width < COLD_WIDTH / 100;
  }

  /** Tells multiplets apart more finely, now that the values at the cut have this relative uncertainty. */
  sharpen(uncertainty: number): void {
    if (10 * uncertainty < this.width) this.width = Math.max(MULTIPLET_WIDTH, 10 * uncertainty);
  }
}

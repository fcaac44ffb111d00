/** Finds how a term whose coupling depends on its position repeats. */
import { modulo } from "../geometry/cell.ts";
import type { Position } from "../geometry/position.ts";

/** The longest period that is looked for, and the longest that a table can raise it to. */
export const MAX_PERIOD = 16;
export const MAX_TABLE_PERIOD = 32;

/** A trap or a step can look flat near the origin, so a period must also hold this many periods away. */
const FAR_AWAY = [-101, 101];

/** Whatever stands at each origin. */
export interface Pattern<T> {
  /** Along x and along y. */
  readonly varies: readonly boolean[];
  at(origin: Position): T;
  areSame(a: T, b: T): boolean;
}

/** The smallest rectangle that the pattern repeats, as far as two of the `longest` periods around the origin show. */
export function periodOfPattern<T>(
  { varies, at, areSame }: Pattern<T>,
  longest: number,
): Position | undefined {
  const [xs, ys] = varies.map((doesVary) =>
    doesVary ? Array.from({ length: 2 * longest }, (_, i) => (i < longest ? i : longest - 1 - i)) : [0],
  );
  const known = new Map<number, T>();
  const near = (x: number, y: number): T => {
    const key = 4 * longest * y + x;
    if (!known.has(key)) known.set(key, at([x, y]));
    return known.get(key) as T;
  };
  const repeatsAfter = (period: number, axis: number): boolean =>
    ys.every((y) =>
      xs.every((x) =>
        areSame(near(x, y), axis === 0 ? near(modulo(x, period), y) : near(x, modulo(y, period))),
      ),
    );
  const periods = Array.from({ length: longest }, (_, i) => i + 1);
  const width = periods.find((period) => repeatsAfter(period, 0));
  const height = width && periods.find((period) => repeatsAfter(period, 1));
  if (!width || !height) return undefined;
  const holdsFarAway = FAR_AWAY.every((count) =>
    [at([count * width, 0]), at([0, count * height])].every((far) => areSame(far, near(0, 0))),
  );
  return holdsFarAway ? [width, height] : undefined;
}

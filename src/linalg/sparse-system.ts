/** Many short linear equations, most of them redundant, by Gaussian elimination as they come. */

/** Σ factor·unknown + constant = 0 */
export interface Equation {
  readonly factors: ReadonlyMap<number, number>;
  readonly constant: number;
}

/** The factors are small whole numbers at first, so anything below this is rounding. */
const ZERO = 1e-9;

/** A solution, in which every unknown that is left free is 0. Nothing, if the equations contradict each other. */
export function solveSparse(equations: Iterable<Equation>): ((unknown: number) => number) | undefined {
  /** Each gives its unknown as Σ factor·unknown + constant, by unknowns that had no such row before it. */
  const rows = new Map<number, Equation>();
  const reduced = ({ factors, constant }: Equation): Equation => {
    const sum = { factors: new Map<number, number>(), constant };
    for (const [unknown, factor] of factors) {
      const row = solvedFor(unknown);
      sum.constant += factor * row.constant;
      for (const [other, weight] of row.factors)
        sum.factors.set(other, (sum.factors.get(other) ?? 0) + factor * weight);
    }
    return { ...sum, factors: new Map([...sum.factors].filter(([, factor]) => Math.abs(factor) > ZERO)) };
  };
  const solvedFor = (unknown: number): Equation => {
    const row = rows.get(unknown);
    if (!row) return { factors: new Map([[unknown, 1]]), constant: 0 };
    if ([...row.factors.keys()].some((other) => rows.has(other))) rows.set(unknown, reduced(row));
    return rows.get(unknown) as Equation;
  };

  for (const equation of equations) {
    const { factors, constant } = reduced(equation);
    // The smallest factor is the likeliest to keep the others whole.
    const [first, ...rest] = [...factors].sort((a, b) => Math.abs(a[1]) - Math.abs(b[1]));
    if (!first && Math.abs(constant) > ZERO) return undefined;
    if (first)
      rows.set(first[0], {
        factors: new Map(rest.map(([unknown, factor]) => [unknown, -factor / first[1]])),
        constant: -constant / first[1],
      });
  }
  return (unknown) => solvedFor(unknown).constant;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The least time of one call, in seconds, among the calls that fit in about a second. */
export function fastest(action: () => void): number {
  let best = Number.POSITIVE_INFINITY;
  for (let [calls, end] = [0, performance.now() + 1000]; calls < 6 || performance.now() < end; calls++) {
    const began = performance.now();
    action();
    best = Math.min(best, (performance.now() - began) / 1000);
  }
  return best;
}

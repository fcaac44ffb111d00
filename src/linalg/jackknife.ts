/** The standard error of a value, from its replicas, which each leave one bin out. */
export function jackknifeError(replicas: readonly number[]): number {
  const centre = replicas.reduce((sum, value) => sum + value, 0) / replicas.length;
  const scatter = replicas.reduce((sum, value) => sum + (value - centre) ** 2, 0);
  return Math.sqrt(scatter * (1 - 1 / replicas.length));
}

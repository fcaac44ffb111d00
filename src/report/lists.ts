/** The items that share a key, in the order of first appearance. No group is empty. */
export function groupsOf<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = JSON.stringify(keyOf(item));
    const group = groups.get(key) ?? [];
    groups.set(key, group);
    group.push(item);
  }
  return [...groups.values()];
}

/** Unlike Math.min(...values), it takes lists of any length. */
export const extentOf = (values: readonly number[]): [low: number, high: number] => [
  values.reduce((low, value) => Math.min(low, value), Number.POSITIVE_INFINITY),
  values.reduce((high, value) => Math.max(high, value), Number.NEGATIVE_INFINITY),
];

/** The extent, made at least `span` wide, so that rounding noise does not fill an axis or a colour scale. */
export function extentOfAtLeast(values: readonly number[], span: number): [low: number, high: number] {
  const [low, high] = extentOf(values);
  const lack = Math.max(0, span - (high - low)) / 2;
  return [low - lack, high + lack];
}

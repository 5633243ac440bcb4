const PREFIXES = 2 ** 32;
const MAX_ITEMS = Number.MAX_SAFE_INTEGER / PREFIXES;

/**
 * The items in the order of their hashes' first four bytes, and in their own order where those are equal.
 * Probes in this order share index pages, and writers that lock in it seldom deadlock.
 */
export function inKeyOrder<Item>(items: readonly Item[], hashOf: (item: Item) => Buffer): Item[] {
  const count = items.length;
  if (count > MAX_ITEMS) throw new RangeError(`cannot order ${count} hashes at once`);
  // Sorting plain numbers is ten times faster than sorting with a comparison.
  const ranks = new Float64Array(count);
  items.forEach((item, place) => (ranks[place] = hashOf(item).readUInt32BE(0) * count + place));
  ranks.sort();
  return items.map((_, i) => items[(ranks[i] ?? 0) % count] as Item);
}

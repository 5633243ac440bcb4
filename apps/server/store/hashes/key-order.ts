/** A number holds a place below this together with 32 bits more. */
const PLACES = 2 ** 21;

/**
 * The items in the order of their hashes' first four bytes, and in their own order where those are equal.
 * Probes in this order share index pages, and writers that lock in it seldom deadlock.
 *
 * @param prefixOf Gives those bytes as a big-endian number.
 */
export function inKeyOrder<Item>(items: readonly Item[], prefixOf: (item: Item) => number): Item[] {
  if (items.length > PLACES) throw new RangeError(`cannot order ${items.length} hashes at once`);
  // Sorting plain numbers is ten times faster than sorting with a comparison.
  const ranks = new Float64Array(items.length);
  items.forEach((item, place) => (ranks[place] = prefixOf(item) * PLACES + place));
  ranks.sort();
  return items.map((_, i) => items[(ranks[i] ?? 0) & (PLACES - 1)] as Item);
}

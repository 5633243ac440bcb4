import { setImmediate as nextTurn } from 'node:timers/promises';

export function* slices<Item>(items: readonly Item[], size: number): Generator<Item[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

/** Slices for work of some microseconds an item, with a turn for other clients between them. */
export async function* pacedSlices<Item>(items: readonly Item[], size = 1000): AsyncGenerator<Item[]> {
  let first = true;
  for (const slice of slices(items, size)) {
    if (!first) await nextTurn();
    first = false;
    yield slice;
  }
}

/** Slices that weigh at most `limit`. An item that weighs more has a slice to itself. */
export function* weighedSlices<Item>(
  items: readonly Item[],
  weigh: (item: Item) => number,
  limit: number,
): Generator<Item[]> {
  let [slice, weight]: [Item[], number] = [[], 0];
  for (const item of items) {
    const more = weigh(item);
    if (slice.length > 0 && weight + more > limit) {
      yield slice;
      [slice, weight] = [[], 0];
    }
    slice.push(item);
    weight += more;
  }
  if (slice.length > 0) yield slice;
}

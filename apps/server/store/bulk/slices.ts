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

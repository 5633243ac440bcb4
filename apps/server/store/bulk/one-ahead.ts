export interface Turn<Item> {
  item: Item;
  /** Starts on the next item while the caller is still at work on this one. Else it is made afterwards. */
  makeNext: () => void;
}

/** The items, of which the caller may have one made ahead. Nothing is being made any more once this has ended. */
export async function* oneAhead<Item>(items: AsyncGenerator<Item, void>): AsyncGenerator<Turn<Item>, void> {
  let next: Promise<IteratorResult<Item, void>> | undefined;
  // A failure is thrown below, unless the caller fails first.
  const makeNext = () => void (next ??= items.next()).catch(() => {});
  try {
    for (let made = await items.next(); !made.done; made = await (next ?? items.next())) {
      next = undefined;
      yield { item: made.value, makeNext };
    }
  } finally {
    // This waits for an item that is under way.
    await items.return();
  }
}

import { diffRecords, type Item, listItems } from '#metadata';
import { servedNow } from './replay.js';
import type { History, StoredChange } from './stored-change.js';

export interface AuthoredItem extends Item {
  /** The change that last altered the item. */
  change: StoredChange;
}

export const itemKey = ({ topic, place }: Pick<Item, 'topic' | 'place'>) => `${topic} at ${place}`;

/** The items that a history serves, each with its author. */
export async function blame(history: History): Promise<AuthoredItem[]> {
  const authors = new Map<string, StoredChange>();
  const served = await servedNow(history, {
    onChange(change, before, after) {
      for (const difference of diffRecords(before?.record, after.record))
        authors.set(itemKey(difference), change);
    },
  });
  return (served ? listItems(served.record) : []).flatMap((item) => {
    const change = authors.get(itemKey(item));
    return change ? [{ ...item, change }] : [];
  });
}

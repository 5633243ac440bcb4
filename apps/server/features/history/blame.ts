import type { BlamedItem } from '#api/generated/lucerna/v1/history.js';
import { diffRecords, type FunctionRecord, type Item, listItems } from '#metadata';
import { replaySteps } from '../../store/history/replay.js';
import type { StoredChange } from '../../store/history/stored-change.js';

const itemKey = ({ topic, place }: Pick<Item, 'topic' | 'place'>) => `${topic} at ${place}`;

/** The items that a history serves, each with the change that last altered it. */
export function blame(history: readonly StoredChange[]): BlamedItem[] {
  const authors = new Map<string, StoredChange>();
  let served: FunctionRecord | undefined;
  for (const [change, { record }] of replaySteps(history.filter(({ withdrawal }) => !withdrawal))) {
    if (record === served) continue;
    for (const difference of diffRecords(served, record)) authors.set(itemKey(difference), change);
    served = record;
  }
  return (served ? listItems(served) : []).flatMap((item) => {
    const author = authors.get(itemKey(item));
    if (!author) return [];
    const { id: pushId, time, user } = author.push;
    return [{ ...item, changeId: author.id, pushId, time, user }];
  });
}

import type { Change } from '#api/generated/lucerna/v1/history.js';
import { type StreamedList, limited } from '../../../base/streamed-list.js';
import { changeView } from './views.js';

/** One page of a list that has no limit of its own. It reads one row more, to know whether there is a next. */
export async function pageOf<Row>(
  listing: StreamedList<Row> | Promise<StreamedList<Row>>,
  limit: number,
  keyOf: (row: Row) => number,
) {
  const { rows, ownOnly } = await listing;
  const taken: Row[] = [];
  for await (const row of limited(rows, limit + 1)) taken.push(row);
  const [items, last] = [taken.slice(0, limit), taken.length > limit ? taken[limit - 1] : undefined];
  return { items, next: last === undefined ? undefined : keyOf(last), ownOnly };
}

export async function pageOfChanges(
  listing: StreamedList<Change> | Promise<StreamedList<Change>>,
  limit: number,
) {
  const page = await pageOf(listing, limit, ({ id }) => id);
  return { ...page, items: page.items.map(changeView) };
}

// Neither the index of hashes nor the search index knows duplicates. These find them through their originals.
import { int8Array } from '../bulk/array-parameter.js';
import { slices } from '../bulk/slices.js';
import { Database } from '../database/database.js';
import { beyond, hasIds, joinSpans, type Order, queryInOrder, type Span } from '../queries/spans.js';

/** As many as a page has rows. */
const SPANS_AT_ONCE = 512;
const IDS_AT_ONCE = { first: 4096, most: 1 << 17 };

/** Batches of spans, in order, that are exactly the changes of a hash. */
export function spansOfHash(
  database: Database,
  hash: Buffer,
  bounds: Span,
  order: Order,
): AsyncGenerator<Span[], void, void> {
  return idSpans(database, 'SELECT id FROM changes WHERE hash = $3', hash, bounds, order);
}

/** The same for the originals with these ids, and their duplicates. */
export function spansOfOriginals(
  database: Database,
  ids: number[],
  bounds: Span,
  order: Order,
): AsyncGenerator<Span[], void, void> {
  return idSpans(database, 'SELECT unnest($3::int8[]) AS id', int8Array(ids), bounds, order);
}

/** `originals` is a query for their ids, and `subject` its $3. */
async function* idSpans(
  database: Database,
  originals: string,
  subject: Buffer,
  bounds: Span,
  order: Order,
): AsyncGenerator<Span[], void, void> {
  for (let [left, limit] = [bounds, IDS_AT_ONCE.first]; hasIds(left); limit = IDS_AT_ONCE.most) {
    const [row] = await queryInOrder<{ ids: number[] | null }>(
      database,
      `SELECT json_agg(id ORDER BY id ${order}) AS ids FROM (
         SELECT c.id FROM (${originals} OFFSET 0) o CROSS JOIN LATERAL (
           SELECT o.id WHERE o.id BETWEEN $1 AND $2
           UNION ALL
           (SELECT id FROM changes WHERE original_id = o.id AND id BETWEEN $1 AND $2 ORDER BY id ${order} LIMIT $4)) c
         ORDER BY c.id ${order} LIMIT $4) page`,
      [left.first, left.last, subject, limit],
    );
    const ids = row?.ids ?? [];
    yield* slices(
      joinSpans(
        ids.map((id) => ({ first: id, last: id })),
        order,
      ),
      SPANS_AT_ONCE,
    );
    if (ids.length < limit) return;
    left = beyond(left, ids.at(-1) as number, order);
  }
}

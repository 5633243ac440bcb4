// Neither the index of hashes nor the search index knows duplicates. These find them through their originals.
import { slices } from '../bulk/slices.js';
import { Database } from '../database/database.js';
import {
  beyond,
  farEnd,
  hasIds,
  joinSpans,
  type Order,
  queryInOrder,
  type Span,
  toMultirange,
  upToId,
} from '../queries/spans.js';
import { matchingSpans } from '../search-index/matching-spans.js';

/** As many as a page has rows. */
const SPANS_AT_ONCE = 512;
const IDS_AT_ONCE = { first: 4096, most: 1 << 17 };
const MOST_ORIGINALS = 2000;
/** How many matching changes may be looked at in search of those originals. */
const MOST_MATCHES = 20_000;

/** Batches of spans, in order, that are exactly the changes of a hash. */
export function spansOfHash(
  database: Database,
  hash: Buffer,
  bounds: Span,
  order: Order,
): AsyncGenerator<Span[], void, void> {
  const originals = 'SELECT id FROM changes WHERE hash = $3';
  return idSpans(
    database,
    `${originals} AND id BETWEEN $1 AND $2 UNION ALL ${duplicatesOf(originals, order)}`,
    hash,
    bounds,
    order,
  );
}

/**
 * The originals that have duplicates within the bounds, and whose texts may hold the needles.
 * Undefined if too many changes match.
 */
export async function duplicatedOriginals(
  database: Database,
  needles: string[],
  bounds: Span,
): Promise<number[] | undefined> {
  const found: number[] = [];
  let matches = 0;
  for await (const spans of matchingSpans(
    database,
    { needles, outcomes: [] },
    [{ first: 1, last: bounds.last }],
    'ASC',
  )) {
    matches += spans.reduce((sum, { first, last }) => sum + last - first + 1, 0);
    if (matches > MOST_MATCHES) return undefined;
    const rows = await queryInOrder<{ id: number }>(
      database,
      `SELECT o.id::float8 FROM unnest($3::int8multirange) span, generate_series(lower(span), upper(span) - 1) o (id)
       WHERE EXISTS (SELECT FROM changes WHERE original_id = o.id AND id BETWEEN $1 AND $2 OFFSET 0)`,
      [bounds.first, bounds.last, toMultirange(spans)],
    );
    if (found.push(...rows.map(({ id }) => id)) > MOST_ORIGINALS) return undefined;
  }
  return found;
}

/** Adds the duplicates of the originals to batches of spans, which were found `within` others. All are in order. */
export async function* withDuplicatesOf(
  database: Database,
  originals: number[],
  batches: AsyncIterable<Span[], void, void>,
  within: Span[],
  order: Order,
): AsyncGenerator<Span[], void, void> {
  if (originals.length === 0) return yield* batches;
  const ends = within.flatMap(({ first, last }) => [first, last]);
  let left: Span = { first: Math.min(...ends), last: Math.max(...ends) };
  const query = duplicatesOf('SELECT unnest($3::int8[]) AS id', order);
  const upTo = async function* (end: number, found: Span[]) {
    const part = upToId(left, end, order);
    left = beyond(left, end, order);
    for await (const duplicates of idSpans(database, query, originals, part, order)) {
      const reached = farEnd(duplicates.at(-1) as Span, order);
      const before = found.map((span) => upToId(span, reached, order)).filter(hasIds);
      found = found.map((span) => beyond(span, reached, order)).filter(hasIds);
      yield joinSpans([...duplicates, ...before], order);
    }
    if (found.length > 0) yield found;
  };
  for await (const spans of batches) yield* upTo(farEnd(spans.at(-1) as Span, order), spans);
  if (hasIds(left)) yield* upTo(farEnd(left, order), []);
}

function duplicatesOf(originals: string, order: Order): string {
  return `SELECT d.id FROM (${originals}) o CROSS JOIN LATERAL (
    SELECT id FROM changes WHERE original_id = o.id AND id BETWEEN $1 AND $2 ORDER BY id ${order} LIMIT $4) d`;
}

/** The ids that a query gives between $1 and $2. `subject` is its $3, and $4 the most that are wanted. */
async function* idSpans(
  database: Database,
  query: string,
  subject: unknown,
  bounds: Span,
  order: Order,
): AsyncGenerator<Span[], void, void> {
  for (let [left, limit] = [bounds, IDS_AT_ONCE.first]; hasIds(left); limit = IDS_AT_ONCE.most) {
    const [row] = await queryInOrder<{ ids: number[] | null }>(
      database,
      `SELECT json_agg(id) AS ids FROM (SELECT id FROM (${query} OFFSET 0) found ORDER BY id ${order} LIMIT $4) page`,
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

import type pg from 'pg';
import { byteaArray } from '../bulk/array-parameter.js';
import { type PackedRows, packRows, unpackRows } from '../bulk/packed-rows.js';
import { slices, weighedSlices } from '../bulk/slices.js';
import { stillSaid } from '../pushes/duplicates.js';
import { WhereClause } from '../queries/where-clause.js';
import { RECORD_BYTES_AT_ONCE } from './stored-change.js';

export const HISTORY_BATCH = 500;
/** About what a change takes in memory, apart from its content. */
const CHANGE_BYTES = 500;

/** SQL for about how much memory an original takes. */
export const ORIGINAL_BYTES = `length(name) + length(metadata) + coalesce(length(refs), 0) + ${CHANGE_BYTES}`;

/**
 * The hashes in order, in batches whose originals fit in memory. A hash that is too large for that comes alone.
 *
 * @param duplicates SQL for the duplicates of the original `o` that will be read too, where those may be many.
 */
export async function* hashBatches(
  client: pg.ClientBase | pg.Pool,
  hashes: readonly Buffer[],
  duplicates?: (sql: WhereClause) => string,
): AsyncGenerator<{ hashes: Buffer[]; fits: boolean }> {
  for (const batch of slices(hashes, HISTORY_BATCH)) {
    const sql = new WhereClause([byteaArray(batch)]);
    const more = duplicates
      ? `+ ${CHANGE_BYTES} * (SELECT count(*) FROM (${duplicates(sql)}) duplicates)`
      : '';
    const { rows } = await client.query<{ sizes: number[] }>(
      `SELECT json_agg((
         SELECT coalesce(sum(${ORIGINAL_BYTES} ${more}), 0) FROM changes o WHERE hash = asked.hash) ORDER BY n) AS sizes
       FROM unnest($1::bytea[]) WITH ORDINALITY asked (hash, n)`,
      sql.values,
    );
    const sized = batch.map((hash, i) => ({ hash, bytes: rows[0]?.sizes[i] ?? 0 }));
    for (const some of weighedSlices(sized, ({ bytes }) => bytes, RECORD_BYTES_AT_ONCE)) {
      yield {
        hashes: some.map(({ hash }) => hash),
        fits: some.every(({ bytes }) => bytes <= RECORD_BYTES_AT_ONCE),
      };
    }
  }
}

const WEIGHTS = `SELECT ${packRows('n, originals, bytes')} AS packed
  FROM unnest($1::bytea[]) WITH ORDINALITY asked (hash, n) CROSS JOIN LATERAL (
    SELECT count(*) AS originals, coalesce(sum(bytes), 0) AS bytes
    FROM (SELECT ${ORIGINAL_BYTES} AS bytes FROM changes o
      WHERE hash = asked.hash AND ${stillSaid('o')} ORDER BY id LIMIT $2) counted) weight`;

/** For each hash, how many originals it has that are still said, and how much memory they take. It stops counting at `most`. */
export async function weighOriginals(pool: pg.Pool, hashes: readonly Buffer[], most: number) {
  const weights = hashes.map(() => ({ originals: 0, bytes: 0 }));
  const { rows } = await pool.query<{ packed: PackedRows }>({
    name: 'weights',
    text: WEIGHTS,
    values: [byteaArray(hashes), most],
  });
  unpackRows(
    rows[0]?.packed,
    (row) => (weights[row.int8() - 1] = { originals: row.int8(), bytes: row.int8() }),
  );
  return weights;
}

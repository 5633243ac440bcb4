// Which records have been imported. A record counts as imported if that was at `since` or later.
import type pg from 'pg';
import { byteaArray, int8Array } from '../../store/bulk/array-parameter.js';

export async function allImported(pool: pg.Pool, keys: readonly Buffer[], since: Date): Promise<boolean> {
  const { rowCount } = await pool.query(
    `SELECT FROM unnest($1::bytea[]) asked (key)
     WHERE NOT EXISTS (SELECT FROM imported_records WHERE key = asked.key AND time >= $2 OFFSET 0) LIMIT 1`,
    [byteaArray(keys), since],
  );
  return rowCount === 0;
}

/**
 * Enters those that are not imported, and gives their keys in hex. A rival waits for the transaction's end.
 * @param changes For a replay: the id at the source that goes with each key.
 */
export async function claim(
  client: pg.ClientBase,
  keys: readonly Buffer[],
  { began, since }: { began: Date; since: Date },
  changes: readonly number[] = [],
): Promise<Set<string>> {
  const { rows } = await client.query<{ key: string }>(
    `INSERT INTO imported_records AS old (key, time, source_change)
     SELECT key, $2::timestamptz, max(change) FROM unnest($1::bytea[], $4::int8[]) asked (key, change)
     GROUP BY key ORDER BY key
     ON CONFLICT (key) DO UPDATE SET time = $2, source_change = excluded.source_change
       WHERE old.time < $3 OR old.source_change < excluded.source_change
     RETURNING encode(key, 'hex') AS key`,
    [byteaArray(keys), began, since, int8Array(changes)],
  );
  return new Set(rows.map(({ key }) => key));
}

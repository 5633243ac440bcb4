import type pg from 'pg';
import { arrayParameter } from '../bulk/array-parameter.js';
import { type HashKey, hashOf } from '../functions/served.js';

/** Adds a batch of counts, unless this very batch was added before. */
export async function addPullCounts(
  pool: pg.Pool,
  server: string,
  batch: number,
  counts: ReadonlyMap<HashKey, number>,
): Promise<void> {
  const entries = [...counts];
  await pool.query(
    `WITH fresh AS (
       INSERT INTO pull_batches AS b VALUES ($1, $2, now())
       ON CONFLICT (server) DO UPDATE SET batch = $2, time = now() WHERE b.batch < $2 RETURNING 1)
     INSERT INTO pull_counts AS c
     SELECT * FROM unnest($3::bytea[], $4::int8[]) WHERE EXISTS (SELECT FROM fresh) ORDER BY 1
     ON CONFLICT (hash) DO UPDATE SET pulls = c.pulls + excluded.pulls`,
    [
      server,
      batch,
      arrayParameter('bytea', entries, (field, [key]) => field.bytes(hashOf(key))),
      arrayParameter('int8', entries, (field, [, count]) => field.int8(count)),
    ],
  );
}

/** Drops a stopping server's row, and those that killed servers left long ago. */
export async function dropPullBatches(pool: pg.Pool, server: string): Promise<void> {
  await pool.query(`DELETE FROM pull_batches WHERE server = $1 OR time < now() - interval '1 year'`, [
    server,
  ]);
}

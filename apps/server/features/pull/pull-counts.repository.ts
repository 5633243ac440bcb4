import type pg from 'pg';
import { arrayParameter } from '../../store/bulk/array-parameter.js';
import type { PullBatch } from './pull-tally.js';

/** Adds a batch of counts, unless this very batch was added before. */
export async function addPullCounts(pool: pg.Pool, server: string, { id, counts }: PullBatch): Promise<void> {
  await pool.query(
    `WITH fresh AS (
       INSERT INTO pull_batches AS b VALUES ($1, $2, now())
       ON CONFLICT (server) DO UPDATE SET batch = $2, time = now() WHERE b.batch < $2 RETURNING 1)
     INSERT INTO pull_counts AS c
     SELECT * FROM unnest($3::bytea[], $4::int8[]) WHERE EXISTS (SELECT FROM fresh) ORDER BY 1
     ON CONFLICT (hash) DO UPDATE SET pulls = c.pulls + excluded.pulls`,
    [
      server,
      id,
      arrayParameter('bytea', counts, (field, { hash }) => field.bytes(hash)),
      arrayParameter('int8', counts, (field, { pulls }) => field.int8(pulls)),
    ],
  );
}

/** Drops a stopping server's row, and those that killed servers left long ago. */
export async function dropPullBatches(pool: pg.Pool, server: string): Promise<void> {
  await pool.query(`DELETE FROM pull_batches WHERE server = $1 OR time < now() - interval '1 year'`, [
    server,
  ]);
}

import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';

/** Longer than the server's pause between writes of pull counts. */
const QUIET_MS = 2200;
const LOOK_MS = 100;

/** Waits until no one has written for a while, so that one contestant's background work does not slow the next. */
export async function settle(database: pg.Client): Promise<void> {
  let last = '';
  for (let quiet = 0; quiet < QUIET_MS; quiet += LOOK_MS) {
    const { rows } = await database.query<{ snapshot: string; busy: boolean }>(
      `SELECT pg_current_snapshot()::text AS snapshot, EXISTS (
         SELECT FROM pg_stat_activity WHERE backend_xid IS NOT NULL OR backend_type = 'autovacuum worker') AS busy`,
    );
    if (rows[0]?.busy || rows[0]?.snapshot !== last) quiet = 0;
    last = rows[0]?.snapshot ?? '';
    await sleep(LOOK_MS);
  }
}

/** Bytes on disk for each function, by table, indexes included. */
export async function bytesPerFunction(database: pg.Client): Promise<string[][]> {
  const { rows } = await database.query<{ name: string | null; bytes: string }>(
    `SELECT relname AS name, round(sum(pg_total_relation_size(oid)) / (SELECT count(*) FROM functions)) AS bytes
     FROM pg_class WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace GROUP BY ROLLUP (1) ORDER BY 2`,
  );
  return rows.filter(({ bytes }) => bytes !== '0').map(({ name, bytes }) => [name ?? 'all', bytes]);
}

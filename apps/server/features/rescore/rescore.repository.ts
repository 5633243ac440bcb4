import type pg from 'pg';

/** The functions up to the hash `reached`, or all if it is null, have been scored by `version`. */
export interface RescoreState {
  version: number;
  reached: Buffer | null;
}

export async function readState(pool: pg.Pool): Promise<RescoreState> {
  const { rows } = await pool.query<RescoreState>('SELECT version, reached FROM rescore_state');
  return rows[0] ?? { version: 1, reached: null };
}

/** Of two rescores at once, the slower may set the state back. That is still true, and it will catch up. */
export async function writeState(pool: pg.Pool, { version, reached }: RescoreState): Promise<void> {
  await pool.query(
    `INSERT INTO rescore_state (version, reached) VALUES ($1, $2)
     ON CONFLICT (single) DO UPDATE SET version = $1, reached = $2 WHERE rescore_state.version <= $1`,
    [version, reached],
  );
}

/** How many functions there are up to a hash, and in all. */
export async function countFunctions(pool: pg.Pool, reached: Buffer) {
  const { rows } = await pool.query<{ done: string; total: string }>(
    'SELECT count(*) FILTER (WHERE hash <= $1) AS done, count(*) AS total FROM functions',
    [reached],
  );
  return { done: Number(rows[0]?.done), total: Number(rows[0]?.total) };
}

export async function functionsAfter(pool: pg.Pool, hash: Buffer, count: number) {
  const { rows } = await pool.query<{ hash: Buffer; version: number }>(
    'SELECT hash, score_version AS version FROM functions WHERE hash > $1 ORDER BY hash LIMIT $2',
    [hash, count],
  );
  return rows;
}

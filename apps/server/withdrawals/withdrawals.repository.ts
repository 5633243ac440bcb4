import type pg from 'pg';
import { byteaArray } from '../bulk/array-parameter.js';
import { cursorBatches } from '../bulk/cursor.js';
import type { Withdrawal } from '../chain/digests.js';
import { HISTORY_BATCH } from '../history/function-histories.js';

/** A condition on `changes c JOIN pushes p`, with parameters from $1. */
export interface Selection {
  where: string;
  values: unknown[];
}

export async function nextWithdrawalId(client: pg.ClientBase): Promise<number> {
  const { rows } = await client.query<{ id: string }>(`SELECT nextval('withdrawals_id_seq') AS id`);
  return Number(rows[0]?.id);
}

/** Marks the selected changes that still stand, and counts them by user. */
export async function markWithdrawn(
  client: pg.ClientBase,
  id: number,
  { where, values }: Selection,
): Promise<{ user: string; changes: number }[]> {
  const { rows } = await client.query<{ user: string; changes: number }>(
    `WITH marked AS (
       UPDATE changes c SET withdrawal_id = $${values.length + 1} FROM pushes p
       WHERE p.id = c.push_id AND c.withdrawal_id IS NULL AND p.kind <> 'rescore' AND (${where})
       RETURNING p.user_name)
     SELECT user_name AS user, count(*)::int AS changes FROM marked GROUP BY 1 ORDER BY 1`,
    [...values, id],
  );
  return rows;
}

/** The last change of each hash that still stands. */
export function lastChangesOf(hashes: readonly Buffer[]): Selection {
  return {
    where: `c.id = ANY(ARRAY(
      SELECT (SELECT max(last.id) FROM changes last JOIN pushes its ON its.id = last.push_id
              WHERE last.hash = asked.hash AND last.withdrawal_id IS NULL AND its.kind <> 'rescore')
      FROM unnest($1::bytea[]) asked (hash)))`,
    values: [byteaArray(hashes)],
  };
}

const MARKED = 'FROM changes WHERE withdrawal_id = $1 OR purge_id = $1';

export async function* markedHashes(client: pg.ClientBase, id: number): AsyncGenerator<Buffer[]> {
  const query = { text: `SELECT DISTINCT hash ${MARKED} ORDER BY hash`, values: [id] };
  for await (const rows of cursorBatches<{ hash: Buffer }>(client, query, HISTORY_BATCH)) {
    yield rows.map(({ hash }) => hash);
  }
}

/** The changes that a withdrawal or purge marked, as its digest takes them. */
export function markedChanges(client: pg.ClientBase, id: number) {
  const text = `SELECT id::float8, withdrawal_id IS NOT DISTINCT FROM $1 AS withdrawn,
    purge_id IS NOT DISTINCT FROM $1 AS purged ${MARKED} ORDER BY 1`;
  return cursorBatches<{ id: number; withdrawn: boolean; purged: boolean }>(
    client,
    { text, values: [id] },
    5000,
  );
}

export async function insertWithdrawal(client: pg.ClientBase, withdrawal: Withdrawal): Promise<void> {
  const { id, kind, user, time, reason, changes } = withdrawal;
  await client.query(
    'INSERT INTO withdrawals (id, kind, user_name, time, reason, changes) VALUES ($1, $2, $3, $4, $5, $6)',
    [id, kind, user, time, reason, changes],
  );
}

import type pg from 'pg';
import type { Selection } from '../../store/selection/change-filter.js';
import { arrayParameter, byteaArray } from '../../store/bulk/array-parameter.js';
import { cursorBatches } from '../../store/bulk/cursor.js';
import { CONTENT_DIGEST_SQL, type Withdrawal } from '../../store/chain/digests.js';
import { LostRace } from '../../store/functions/functions.repository.js';
import { HISTORY_BATCH } from '../../store/history/function-histories.js';

export async function nextWithdrawalId(client: pg.ClientBase): Promise<number> {
  const { rows } = await client.query<{ id: string }>(`SELECT nextval('withdrawals_id_seq') AS id`);
  return Number(rows[0]?.id);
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

/** Leaves out what was pushed after an event. The ids of changes would not do: they are drawn before the commit. */
export function upToEvent({ where, values }: Selection, event: number): Selection {
  const later = `SELECT subject FROM events WHERE id > $${values.length + 1} AND kind = 'push'`;
  return { where: `(${where}) AND c.push_id NOT IN (${later})`, values: [...values, event] };
}

const OPEN_TO = {
  withdrawal: `c.withdrawal_id IS NULL AND p.kind <> 'rescore'`,
  purge: 'c.purge_id IS NULL',
};

/** The selected changes that are yet to be taken back, by function, as they are when the first batch is read. */
export function selectedByHash(
  client: pg.ClientBase,
  kind: Withdrawal['kind'],
  { where, values }: Selection,
) {
  const text = `SELECT c.hash, json_agg(c.id) AS ids FROM changes c JOIN pushes p ON p.id = c.push_id
    WHERE ${OPEN_TO[kind]} AND (${where}) GROUP BY c.hash ORDER BY c.hash`;
  return cursorBatches<{ hash: Buffer; ids: number[] }>(client, { text, values }, HISTORY_BATCH);
}

const MARK = {
  withdrawal: 'UPDATE changes SET withdrawal_id = $1 WHERE id = ANY($2::int8[]) AND withdrawal_id IS NULL',
  purge: `UPDATE changes SET withdrawal_id = coalesce(withdrawal_id, $1), purge_id = $1,
      purged_digest = ${CONTENT_DIGEST_SQL}, size = 0, name = '', metadata = '', loose_key = NULL, refs = NULL
    WHERE id = ANY($2::int8[]) AND purge_id IS NULL`,
};

/** Marks the changes as withdrawn, and for a purge also erases their content. */
export async function markChanges(
  client: pg.ClientBase,
  { id, kind }: Pick<Withdrawal, 'id' | 'kind'>,
  changeIds: readonly number[],
): Promise<void> {
  const ids = arrayParameter('int8', changeIds, (field, changeId) => field.int8(changeId));
  const { rowCount } = await client.query(MARK[kind], [id, ids]);
  if (rowCount !== changeIds.length) throw new LostRace('another withdrawal took some of these changes');
}

export async function insertWithdrawal(client: pg.ClientBase, withdrawal: Withdrawal): Promise<void> {
  const { id, kind, user, time, reason, changes } = withdrawal;
  await client.query(
    'INSERT INTO withdrawals (id, kind, user_name, time, reason, changes) VALUES ($1, $2, $3, $4, $5, $6)',
    [id, kind, user, time, reason, changes],
  );
}

export async function hashOfChange(pool: pg.Pool, id: number): Promise<Buffer | undefined> {
  return (await pool.query<{ hash: Buffer }>('SELECT hash FROM changes WHERE id = $1', [id])).rows[0]?.hash;
}

import type pg from 'pg';
import { OUTCOMES } from '#scoring';
import { arrayParameter, byteaArray } from '../bulk/array-parameter.js';
import { copyRows } from '../bulk/copy-rows.js';
import type { FieldWriter } from '../bulk/field-writer.js';
import { type PackedRows, packRows, unpackRows } from '../bulk/packed-rows.js';
import type { Change, Content, Submission } from '../pushes/change.js';
import { COUNTED, type Push } from '../pushes/push.js';

export async function nextPushId(client: pg.ClientBase): Promise<number> {
  const { rows } = await client.query<{ id: string }>(`SELECT nextval('pushes_id_seq') AS id`);
  return Number(rows[0]?.id);
}

/**
 * The first of `count` consecutive ids for changes. Moving the sequence takes two steps, and so a lock.
 * Rolling back frees that at once, and leaves the sequence where it is.
 */
export async function takeChangeIds(client: pg.ClientBase, count: number): Promise<number> {
  const results: unknown = await client.query(`
    SAVEPOINT ids;
    SELECT pg_advisory_xact_lock(hashtext('lucerna'), hashtext('change ids'));
    SELECT setval('changes_id_seq', nextval('changes_id_seq') + ${count - 1}) AS last;
    ROLLBACK TO ids;
    RELEASE ids`);
  const [, , moved] = results as pg.QueryResult<{ last: string }>[];
  return Number(moved?.rows[0]?.last) - count + 1;
}

const CHANGE_COLUMNS = 'id push_id address score outcome hash size name metadata loose_key refs'.split(' ');

export function insertChanges(
  client: pg.ClientBase,
  pushId: number,
  changes: readonly Change[],
  meanwhile: () => void,
): Promise<void> {
  const write = (row: FieldWriter, change: Change) => {
    const { size, name, metadata } = change.record;
    row.int8(change.id).int8(pushId).int8(change.address).int4(change.score);
    row.int2(OUTCOMES.indexOf(change.outcome)).bytes(change.hash);
    row.int8(size).bytes(name).bytes(metadata).bytes(change.looseKey).bytes(change.refs);
  };
  return copyRows(client, 'changes', CHANGE_COLUMNS, changes, write, meanwhile);
}

export async function insertPush(client: pg.ClientBase, push: Push): Promise<void> {
  const row = {
    id: push.id,
    kind: push.kind,
    user_name: push.user,
    time: push.time,
    mode: push.mode,
    host: push.host,
    idb_path: push.idbPath,
    input_path: push.inputPath,
    input_md5: push.inputMd5,
    licence_id: push.licenceId,
    origin: push.origin,
    first_change: push.firstChange,
    last_change: push.lastChange,
    ...Object.fromEntries(COUNTED.map((counted) => [counted.replace('-', '_'), push.counts[counted]])),
  };
  const columns = Object.keys(row);
  await client.query(
    `INSERT INTO pushes (${columns.join(', ')}) VALUES (${columns.map((_, i) => `$${i + 1}`).join(', ')})`,
    Object.values(row),
  );
}

/** For each submission, what the input file last said about that function at that address. */
export async function readLastSaid(
  client: pg.ClientBase,
  push: Pick<Push, 'id' | 'inputMd5'>,
  submissions: readonly Submission[],
): Promise<Map<Submission, Content>> {
  const said = new Map<Submission, Content>();
  if (submissions.length === 0) return said;
  const { rows } = await client.query<{ packed: PackedRows }>(
    `SELECT ${packRows('n, name, size, metadata, loose_key, refs')} AS packed
     FROM unnest($1::bytea[], $2::int8[]) WITH ORDINALITY asked (hash, address, n)
     CROSS JOIN LATERAL (
       SELECT c.* FROM changes c
       WHERE c.hash = asked.hash AND c.address = asked.address AND c.withdrawal_id IS NULL
         AND (c.push_id = $3
           OR c.push_id IN (SELECT id FROM pushes WHERE input_md5 = $4 AND kind IN ('push', 'import')))
       ORDER BY c.id DESC LIMIT 1) said`,
    [
      byteaArray(submissions.map(({ hash }) => hash)),
      arrayParameter('int8', submissions, (field, { address }) => field.int8(address)),
      push.id,
      push.inputMd5,
    ],
  );
  unpackRows(rows[0]?.packed, (row) => {
    const submission = submissions[row.int8() - 1];
    const record = { name: row.bytes(), size: row.int8(), metadata: row.bytes() };
    const content = { record, looseKey: row.optionalBytes(), refs: row.optionalBytes() };
    if (submission) said.set(submission, content);
  });
  return said;
}

import type pg from 'pg';
import type { FunctionRecord } from '#metadata';
import type { PushMode } from '#scoring';
import { byteaArray, int8Array } from '../bulk/array-parameter.js';
import { FieldReader } from '../bulk/field-reader.js';
import { type PackedRows, packRows, unpackRows } from '../bulk/packed-rows.js';
import { OWN_COLUMNS, WHOLE_CHANGES } from '../pushes/duplicates.js';
import type { PushKind } from '../pushes/push.js';
import { ALL_IDS } from '../queries/spans.js';
import { WhereClause } from '../queries/where-clause.js';
import { hashBatches } from './hash-batches.js';
import { type History, outcomeOf, type StoredChange } from './stored-change.js';

type Client = pg.ClientBase | pg.Pool;

/** Which duplicates to read. By default it is the first standing one of each withdrawn original. */
export interface HistoryOptions {
  /** The ids of changes that are about to be withdrawn, and count as withdrawn already. */
  without?: readonly number[];
  /** Goes by what stood at this time. */
  at?: Date;
  /** Also reads the duplicates that stood in for their original before they were withdrawn, as a timeline needs. */
  formerly?: boolean;
}

/** The history of each hash, in order, in batches of a bounded size. Its cost follows the number of originals. */
export async function* historyBatches(
  client: Client,
  hashes: readonly Buffer[],
  options: HistoryOptions = {},
): AsyncGenerator<History[]> {
  const many = options.formerly ? (sql: WhereClause) => duplicatesRead(sql, options) : undefined;
  for await (const batch of hashBatches(client, hashes, many))
    yield await readBatch(client, batch.hashes, batch.fits, options);
}

export async function readHistory(client: Client, hash: Buffer, options?: HistoryOptions): Promise<History> {
  for await (const [history] of historyBatches(client, [hash], options)) if (history) return history;
  throw new Error('a hash was read, and has no history');
}

const milliseconds = (time: string) => `coalesce((extract(epoch FROM ${time}) * 1000)::int8, 0)`;

/** Of a history that is too large for a batch. */
const CHANGES_AT_ONCE = 25_000;

/** SQL for the duplicates of the original `o` that belong in its history. */
function duplicatesRead(sql: WhereClause, { without, at, formerly }: HistoryOptions): string {
  const [ids, time] = [without && sql.bind(int8Array(without)), at && sql.bind(at)];
  const stands = (row: string) =>
    time
      ? `(SELECT time FROM pushes WHERE id = ${row}.push_id) <= ${time} AND ${row}.purge_id IS NULL
         AND coalesce((SELECT time FROM withdrawals WHERE id = ${row}.withdrawal_id) > ${time}, true)`
      : `${row}.withdrawal_id IS NULL ${ids ? `AND ${row}.id <> ALL(${ids}::int8[])` : ''}`;
  const firstStanding = `(SELECT id FROM changes d WHERE original_id = o.id AND ${stands('d')} ORDER BY id LIMIT 1)`;
  const wanted = formerly ? `id <= coalesce(${firstStanding}, ${ALL_IDS.last})` : `id = ${firstStanding}`;
  return `SELECT ${OWN_COLUMNS} FROM changes WHERE NOT (${stands('o')}) AND original_id = o.id AND ${wanted} OFFSET 0`;
}

/** With `after`, it reads only the next changes after that one, and no records. */
function statement(sql: WhereClause, options: HistoryOptions, after?: number): string {
  const page =
    after === undefined ? '' : `WHERE c.id > ${sql.bind(after)} ORDER BY c.id LIMIT ${CHANGES_AT_ONCE}`;
  const record = (column: string) =>
    after === undefined ? `CASE WHEN c.id = content_id THEN c.${column} END` : 'NULL::bytea';
  return `SELECT ${packRows('said.*')} AS packed FROM (
    SELECT n, c.id, content_id, c.address, c.score, c.outcome, c.purge_id IS NOT NULL AS purged,
      length(c.name) + length(c.metadata) AS bytes, ${record('name')} AS name, c.size, ${record('metadata')} AS metadata,
      c.push_id, p.kind, p.user_name, p.author, p.mode, p.rules, p.input_md5,
      coalesce(p.event, 0) AS event, ${milliseconds('p.time')} AS time, coalesce(c.withdrawal_id, 0) AS withdrawal_id,
      coalesce(w.event, 0) AS withdrawal_event, ${milliseconds('w.time')} AS withdrawal_time
    FROM (
      SELECT n, c.*, o.id AS content_id, o.name, o.size, o.metadata FROM unnest($1::bytea[]) WITH ORDINALITY asked (hash, n)
      CROSS JOIN LATERAL (SELECT * FROM changes WHERE hash = asked.hash OFFSET 0) o
      CROSS JOIN LATERAL (SELECT ${OWN_COLUMNS.replace(/\w+/g, 'o.$&')} UNION ALL (${duplicatesRead(sql, options)})) c
      ${page}) c
    CROSS JOIN LATERAL (
      SELECT *, (SELECT id FROM events WHERE kind = 'push' AND subject = pushes.id LIMIT 1) AS event
      FROM pushes WHERE id = c.push_id OFFSET 0) p
    LEFT JOIN LATERAL (
      SELECT time, (SELECT min(id + 0) FROM events WHERE kind IN ('withdrawal', 'purge') AND subject = withdrawals.id) AS event
      FROM withdrawals WHERE id = c.withdrawal_id OFFSET 0) w ON true
    OFFSET 0) said`;
}

async function readBatch(client: Client, hashes: Buffer[], fits: boolean, options: HistoryOptions) {
  const load = (changes: readonly StoredChange[]) => readRecords(client, changes);
  const histories = hashes.map((hash): History => ({ hash, changes: [], load }));
  for (let after = fits ? undefined : 0; ;) {
    const sql = new WhereClause([byteaArray(hashes)]);
    const { rows } = await client.query<{ packed: PackedRows }>(statement(sql, options, after), sql.values);
    let [count, last] = [0, 0];
    unpackRows(rows[0]?.packed, (row) => {
      const [history, change] = [histories[row.int8() - 1], readChange(row)];
      history?.changes.push(change);
      [count, last] = [count + 1, Math.max(last, change.id)];
    });
    if (fits || count < CHANGES_AT_ONCE) break;
    after = last;
  }
  for (const { changes } of histories) {
    if (changes.length < 2) continue;
    changes.sort((a, b) => a.id - b.id);
    const records = new Map(changes.map(({ id, record }) => [id, record]));
    for (const change of changes) change.record = records.get(change.contentId);
  }
  return histories;
}

function readChange(row: FieldReader): StoredChange {
  const [id, contentId, address, score] = [row.int8(), row.int8(), row.address(), row.int4()];
  const [outcome, purged, bytes] = [outcomeOf({ id, outcome: row.int2() }), row.boolean(), row.int4()];
  const [name, size, metadata] = [row.optionalBytes(), row.int8(), row.optionalBytes()];
  const push = {
    id: row.int8(),
    kind: row.text() as PushKind,
    user: row.text(),
    author: row.text(),
    mode: row.text() as PushMode,
    rules: row.int2(),
    inputMd5: row.bytes(),
    event: row.int8(),
    time: new Date(row.int8()),
  };
  const withdrawal = { id: row.int8(), event: row.int8(), time: new Date(row.int8()) };
  const record = name && metadata && { name, size, metadata };
  return {
    id,
    contentId,
    address,
    score,
    outcome,
    record,
    bytes,
    push,
    withdrawal: withdrawal.id ? withdrawal : undefined,
    purged,
  };
}

/** A change that a purge has erased meanwhile gives an empty record. */
export async function readRecords(
  client: Client,
  changes: readonly Pick<StoredChange, 'id'>[],
): Promise<FunctionRecord[]> {
  const { rows } = await client.query<{ packed: PackedRows }>(
    `SELECT ${packRows('n, name, size, metadata')} AS packed
     FROM unnest($1::int8[]) WITH ORDINALITY asked (id, n)
     CROSS JOIN LATERAL (SELECT * FROM ${WHOLE_CHANGES} c WHERE c.id = asked.id OFFSET 0) c`,
    [int8Array(changes.map(({ id }) => id))],
  );
  const records = changes.map((): FunctionRecord => ({
    name: Buffer.alloc(0),
    size: 0,
    metadata: Buffer.alloc(0),
  }));
  unpackRows(rows[0]?.packed, (row) => {
    records[row.int8() - 1] = { name: row.bytes(), size: row.int8(), metadata: row.bytes() };
  });
  return records;
}

import type pg from 'pg';
import { arrayParameter, byteaArray } from '../bulk/array-parameter.js';
import { copyRows } from '../bulk/copy-rows.js';
import type { FieldWriter } from '../bulk/field-writer.js';
import { type PackedRows, packRows, unpackRows } from '../bulk/packed-rows.js';
import { inKeyOrder } from '../hashes/key-order.js';
import type { Served, Transition } from './served.js';

/** Another transaction changed a function between this one's read and its write. */
export class LostRace extends Error {}

interface Column {
  name: string;
  type: Parameters<typeof arrayParameter>[0];
  write: (field: FieldWriter, served: Served) => void;
}

const COLUMNS: Column[] = [
  { name: 'name', type: 'bytea', write: (field, { record }) => field.bytes(record.name) },
  { name: 'size', type: 'int8', write: (field, { record }) => field.int8(record.size) },
  { name: 'metadata', type: 'bytea', write: (field, { record }) => field.bytes(record.metadata) },
  { name: 'score', type: 'int4', write: (field, { score }) => field.int4(score) },
  { name: 'source_user', type: 'text', write: (field, { source }) => field.text(source.user) },
  { name: 'source_md5', type: 'bytea', write: (field, { source }) => field.bytes(source.inputMd5) },
  { name: 'source_address', type: 'int8', write: (field, { source }) => field.int8(source.address) },
  { name: 'score_version', type: 'int2', write: (field, { scoreVersion }) => field.int2(scoreVersion) },
  { name: 'change_id', type: 'int8', write: (field, { changeId }) => field.int8(changeId) },
  { name: 'merged', type: 'boolean', write: (field, { merged }) => field.boolean(merged) },
  { name: 'revision', type: 'int8', write: (field, { revision }) => field.int8(revision) },
];
const NAMES = COLUMNS.map(({ name }) => name);

/** Joins the hashes of parameter 1, numbered by `n` from 1, to `functions f`, with one index probe each. */
export const ASKED_FUNCTIONS = `unnest($1::bytea[]) WITH ORDINALITY asked (hash, n)
  CROSS JOIN LATERAL (SELECT * FROM functions WHERE hash = asked.hash LIMIT 1) f`;

/** What is served for each hash, in order. */
export async function readServed(
  client: pg.ClientBase | pg.Pool,
  hashes: readonly Buffer[],
): Promise<(Served | undefined)[]> {
  const found = hashes.map((): Served | undefined => undefined);
  if (hashes.length === 0) return found;
  const { rows } = await client.query<{ packed: PackedRows }>(
    `SELECT ${packRows(`n, ${NAMES.join(', ')}`)} AS packed FROM ${ASKED_FUNCTIONS}`,
    [byteaArray(hashes)],
  );
  unpackRows(rows[0]?.packed, (row) => {
    found[row.int8() - 1] = {
      record: { name: row.bytes(), size: row.int8(), metadata: row.bytes() },
      score: row.int4(),
      source: { user: row.text(), inputMd5: row.bytes(), address: row.address() },
      scoreVersion: row.int2(),
      changeId: row.int8(),
      merged: row.boolean(),
      revision: row.int8(),
    };
  });
  return found;
}

/**
 * Makes each transition, or throws if any function is no longer as it was read. One per hash.
 *
 * @param meanwhile Work for the time in which PostgreSQL writes them.
 */
export async function writeServed(
  client: pg.ClientBase,
  transitions: readonly Transition[],
  meanwhile?: () => void,
): Promise<void> {
  const inserts: { hash: Buffer; to: Served }[] = [];
  const updates: { hash: Buffer; from: Served; to: Served }[] = [];
  const deletes: { hash: Buffer; from: Served }[] = [];
  for (const { hash, from, to } of inKeyOrder(transitions, (each) => each.hash.readUInt32BE())) {
    if (from && to) updates.push({ hash, from, to });
    else if (from) deletes.push({ hash, from });
    else if (to) inserts.push({ hash, to });
  }
  const writeRow = (row: FieldWriter, { hash, to }: (typeof inserts)[number]) => {
    row.bytes(hash);
    for (const { write } of COLUMNS) write(row, to);
  };
  await copyRows(client, 'functions', ['hash', ...NAMES], inserts, writeRow, meanwhile);
  await changeUnlessRaced(client, UPDATE, updates, () =>
    COLUMNS.map(({ type, write }) => arrayParameter(type, updates, (field, { to }) => write(field, to))),
  );
  await changeUnlessRaced(client, DELETE, deletes, () => []);
}

const UNCHANGED = 'f.hash = wanted.hash AND f.revision = wanted.read_revision';
// A rescore that leaves the record also leaves the revision, and shows only in the version.
const UPDATE = `UPDATE functions f SET ${NAMES.map((name) => `${name} = wanted.${name}`).join(', ')}
  FROM unnest($1::bytea[], $2::int8[], ${COLUMNS.map(({ type }, i) => `$${i + 3}::${type}[]`).join(', ')})
    wanted (hash, read_revision, ${NAMES.join(', ')})
  WHERE ${UNCHANGED} AND f.score_version <= wanted.score_version`;
const DELETE = `DELETE FROM functions f USING unnest($1::bytea[], $2::int8[]) wanted (hash, read_revision)
  WHERE ${UNCHANGED}`;

async function changeUnlessRaced(
  client: pg.ClientBase,
  statement: string,
  read: readonly { hash: Buffer; from: Served }[],
  values: () => Buffer[],
): Promise<void> {
  if (read.length === 0) return;
  const { rowCount } = await client.query(statement, [
    byteaArray(read.map(({ hash }) => hash)),
    arrayParameter('int8', read, (field, { from }) => field.int8(from.revision)),
    ...values(),
  ]);
  if (rowCount !== read.length) throw new LostRace('a function changed while it was being decided');
}

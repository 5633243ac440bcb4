import type pg from 'pg';
import { arrayParameter, byteaArray } from '../bulk/array-parameter.js';
import { copyRows } from '../bulk/copy-rows.js';
import type { FieldWriter } from '../bulk/field-writer.js';
import { type PackedRows, packRows, unpackRows } from '../bulk/packed-rows.js';
import { inKeyOrder } from '../hashes/key-order.js';
import type { Served, Transition } from './served.js';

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
 * Makes each transition, one per hash. The rows must be locked. A new row that another transaction adds
 * first makes this one start again.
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
  const hashesOf = (each: { hash: Buffer }[]) => byteaArray(each.map(({ hash }) => hash));
  if (updates.length > 0) {
    const values = COLUMNS.map(({ type, write }) =>
      arrayParameter(type, updates, (field, { to }) => write(field, to)),
    );
    await client.query(UPDATE, [hashesOf(updates), ...values]);
  }
  if (deletes.length > 0)
    await client.query('DELETE FROM functions WHERE hash = ANY($1::bytea[])', [hashesOf(deletes)]);
}

const UPDATE = `UPDATE functions f SET ${NAMES.map((name) => `${name} = wanted.${name}`).join(', ')}
  FROM unnest($1::bytea[], ${COLUMNS.map(({ type }, i) => `$${i + 2}::${type}[]`).join(', ')})
    wanted (hash, ${NAMES.join(', ')})
  WHERE f.hash = wanted.hash`;

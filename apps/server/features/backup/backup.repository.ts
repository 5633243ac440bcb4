import pg from 'pg';
import { to as copyTo } from 'pg-copy-streams';
import type { Part } from './format.js';

/** Also answers for a database that has no schema. */
export async function hasHistory(pool: pg.Pool): Promise<boolean> {
  const finds = async (query: string) => (await pool.query(query)).rowCount === 1;
  return (
    (await finds(`SELECT WHERE to_regclass('events') IS NOT NULL`)) && finds('SELECT FROM events LIMIT 1')
  );
}

/** Keeps a restore out, and nothing else. */
export async function lockTables(client: pg.ClientBase, tables: string[]): Promise<void> {
  await client.query(`LOCK TABLE ${tables.join(', ')} IN ACCESS SHARE MODE`);
}

/** The last event, if there is one, and PostgreSQL's version. */
export async function readHeadAndVersion(client: pg.ClientBase) {
  const { rows } = await client.query<{ postgres: string; id: number | null; link: Buffer }>(
    `SELECT current_setting('server_version') AS postgres, id::float8, link
     FROM (SELECT) always LEFT JOIN (SELECT * FROM events ORDER BY id DESC LIMIT 1) head ON true`,
  );
  return rows[0];
}

/** A table's columns, then its rows, then its sequences. */
export async function* readTable(client: pg.ClientBase, name: string): AsyncGenerator<Part> {
  const { rows } = await client.query<{ column: string; sequence: string | null }>(
    `SELECT attname AS column, (SELECT relname FROM pg_class
       WHERE oid = pg_get_serial_sequence($1, attname)::regclass) AS sequence
     FROM pg_attribute WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped
       AND attgenerated = '' ORDER BY attnum`,
    [name],
  );
  const columns = rows.map(({ column }) => column);
  yield { type: 'table', name, columns };
  // Unlike a table's name, a query also copies a partitioned table.
  const copy = copyTo(`COPY (SELECT ${columns.map(pg.escapeIdentifier).join(', ')} FROM ${name}) TO STDOUT`);
  for await (const data of client.query(copy)) yield { type: 'rows', data: data as Buffer };
  for (const { sequence } of rows) if (sequence) yield* readSequence(client, sequence);
}

/** A sequence is in no snapshot. Read after it, it is beyond every id in the backup. */
async function* readSequence(client: pg.ClientBase, name: string): AsyncGenerator<Part> {
  const { rows } = await client.query<{ value: string; called: boolean }>(
    `SELECT last_value AS value, is_called AS called FROM ${pg.escapeIdentifier(name)}`,
  );
  for (const row of rows) yield { type: 'sequence', name, ...row };
}

import { pipeline } from 'node:stream/promises';
import { constants, createGzip } from 'node:zlib';
import pg from 'pg';
import { to as copyTo } from 'pg-copy-streams';
import { FileError, writeWhole } from '#output/whole-file.js';
import { checkpointOf } from '../../store/chain/checkpoint.js';
import { appliedMigrations, knownMigrations } from '../../store/database/migrate.js';
import { Connection } from '../../store/database/pool.js';
import { version } from '../../base/installation.js';
import { Refusal } from '../../base/refusal.js';
import { encodeBackup, FORMAT, FORMAT_VERSION, type Header, type Part } from './format.js';
import { COPY_SETTINGS } from './session.js';
import { CARRIED } from './tables.js';

export interface BackupOptions {
  /** Told of the tables done, and not awaited. */
  onProgress?: (done: number, total: number) => void;
  signal?: AbortSignal;
}

/** Writes one snapshot of the database, on a connection of its own. It blocks no push or pull. */
export async function writeBackup(url: string, file: string, options: BackupOptions = {}) {
  const client = new Connection({ connectionString: url });
  await client.connect();
  try {
    // The locks come before the snapshot, in which the tables of a later restore would look empty.
    await client.query(`BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY; ${COPY_SETTINGS}
      LOCK TABLE ${CARRIED.join(', ')} IN ACCESS SHARE MODE`);
    const header = await readHeader(client);
    const bytes = await writeWhole(file, (write) =>
      pipeline(
        encodeBackup(header, readParts(client, options)),
        createGzip({ level: constants.Z_BEST_SPEED, chunkSize: 256 << 10 }),
        async (chunks: AsyncIterable<Buffer>) => {
          for await (const chunk of chunks) await write(chunk);
        },
        { signal: options.signal },
      ),
    );
    return { file, bytes, checkpoint: header.checkpoint };
  } catch (cause) {
    options.signal?.throwIfAborted();
    throw cause instanceof FileError ? new Refusal('unavailable', cause.message, { cause }) : cause;
  } finally {
    // A COPY that was left early has paused the socket, which would then never see a polite end.
    client.connection.stream.destroy();
  }
}

export function describeBackup({ file, bytes, checkpoint }: Awaited<ReturnType<typeof writeBackup>>): string {
  const reach = checkpoint ? `, up to the checkpoint ${checkpoint}` : '';
  return `Wrote ${file} (${bytes.toLocaleString('en')} bytes)${reach}.`;
}

async function readHeader(client: pg.ClientBase): Promise<Header> {
  const migrations = (await appliedMigrations(client)).sort();
  if (migrations.join() !== knownMigrations().join()) {
    throw new Refusal('conflict', 'the database is that of another version of Lucerna; back up with that');
  }
  const { rows } = await client.query<{ postgres: string; id: number | null; link: Buffer }>(
    `SELECT current_setting('server_version') AS postgres, id::float8, link
     FROM (SELECT) always LEFT JOIN (SELECT * FROM events ORDER BY id DESC LIMIT 1) head ON true`,
  );
  const [head] = rows;
  return {
    format: FORMAT,
    version: FORMAT_VERSION,
    time: new Date().toISOString(),
    lucerna: version,
    postgres: head?.postgres ?? '',
    migrations,
    checkpoint: head?.id ? checkpointOf({ id: head.id, link: head.link }) : undefined,
  };
}

async function* readParts(client: pg.ClientBase, { onProgress }: BackupOptions): AsyncGenerator<Part> {
  for (const [done, name] of CARRIED.entries()) {
    onProgress?.(done, CARRIED.length);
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
    const copy = copyTo(
      `COPY (SELECT ${columns.map(pg.escapeIdentifier).join(', ')} FROM ${name}) TO STDOUT`,
    );
    for await (const data of client.query(copy)) yield { type: 'rows', data: data as Buffer };
    for (const { sequence } of rows) if (sequence) yield* readSequence(client, sequence);
  }
  onProgress?.(CARRIED.length, CARRIED.length);
}

/** A sequence is in no snapshot. Read after it, it is beyond every id in the backup. */
async function* readSequence(client: pg.ClientBase, name: string): AsyncGenerator<Part> {
  const { rows } = await client.query<{ value: string; called: boolean }>(
    `SELECT last_value AS value, is_called AS called FROM ${pg.escapeIdentifier(name)}`,
  );
  for (const row of rows) yield { type: 'sequence', name, ...row };
}

// Reads a Lumen server's PostgreSQL. It writes nothing there, and never asks for `lic_data`.
import pg from 'pg';
import { Refusal } from '../../../base/refusal.js';
import { cursorBatches } from '../../../store/bulk/cursor.js';
import { Connection } from '../../../store/database/pool.js';
import { BEGIN_SNAPSHOT } from '../../../store/database/snapshot.js';

const BATCH = 500;
const UNDEFINED_TABLE_OR_COLUMN = ['42P01', '42703'];

/** A row of `funcs`, with what its IDB's rows say. */
export interface LumenRow {
  id: number;
  hash: Buffer | null;
  name: Buffer | null;
  size: number | null;
  metadata: Buffer | null;
  db: number | null;
  user: number | null;
  /** When the row got its present content, and when it was first pushed, in milliseconds. */
  time: number | null;
  first: number | null;
  host: Buffer | null;
  licenceId: Buffer | null;
  idbPath: Buffer | null;
  inputPath: Buffer | null;
  inputMd5: Buffer | null;
}

const bytes = (text: string) => `convert_to(${text}, 'UTF8')`;
/** Null for a time that history cannot hold, such as infinity. */
const milliseconds = (time: string) =>
  `CASE WHEN ${time} BETWEEN '0001-01-02' AND '9999-12-30' THEN floor(extract(epoch FROM ${time}) * 1000)::float8 END`;

const ROWS = `SELECT f.id::float8, f.chksum AS hash, ${bytes('f.name')} AS name, f.len::float8 AS size, f.metadata,
    f.db_id::float8 AS db, d.user_id::float8 AS user,
    coalesce(${milliseconds('f.update_dt')}, ${milliseconds('f.push_dt')}) AS time, ${milliseconds('f.push_dt')} AS first,
    ${bytes('u.hostname')} AS host, u.lic_id AS "licenceId", ${bytes('d.idb_path')} AS "idbPath",
    ${bytes('d.file_path')} AS "inputPath", i.chksum AS "inputMd5"
  FROM funcs f LEFT JOIN dbs d ON d.id = f.db_id LEFT JOIN files i ON i.id = d.file_id
    LEFT JOIN users u ON u.id = d.user_id
  ORDER BY time, db, first, f.id`;

/** One snapshot's rows, oldest first, with those of one push together. `onCount` is told how many will come. */
export async function* readLumen(url: string, onCount: (rows: number) => void): AsyncGenerator<LumenRow[]> {
  if (!/^postgres(ql)?:\/\//.test(url)) {
    throw new Refusal('invalid', "Lumen's database must be a URL such as postgresql://user@host/lumen");
  }
  let client: Connection | undefined;
  try {
    client = new Connection({ connectionString: url });
    await client.connect();
    await client.query(`${BEGIN_SNAPSHOT}; SET LOCAL TimeZone = 'UTC';
      SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0;
      SET LOCAL cursor_tuple_fraction = 1`);
    const { rows } = await client.query<{ count: string }>('SELECT count(id) FROM funcs');
    onCount(Number(rows[0]?.count));
    yield* cursorBatches<LumenRow>(client, { text: ROWS }, BATCH);
  } catch (cause) {
    const { code = '', message } = cause as NodeJS.ErrnoException;
    const foreign = cause instanceof pg.DatabaseError && UNDEFINED_TABLE_OR_COLUMN.includes(code);
    const what = foreign ? "that database is not Lumen's" : "cannot read Lumen's database";
    throw new Refusal(foreign ? 'invalid' : 'unavailable', `${what}: ${message || code}`, { cause });
  } finally {
    client?.connection.stream.destroy();
  }
}

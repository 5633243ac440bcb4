import type pg from 'pg';
import { byteaArray } from '../../store/bulk/array-parameter.js';
import { PACKED_BYTES_AT_ONCE, type PackedRows, packRows, unpackRows } from '../../store/bulk/packed-rows.js';
import { ASKED_FUNCTIONS } from '../../store/functions/functions.repository.js';
import { changesOfHash } from '../../store/pushes/duplicates.js';
import { cutByBytes } from '../../store/queries/cut-by-bytes.js';

export interface StandingChange {
  id: number;
  address: bigint;
  /** With `metadata`, what it submitted or, for the served change, what is served. After a merge those differ. */
  name: Buffer;
  /** Empty unless it was asked for. */
  metadata: Buffer;
  time: Date;
  user: string;
  idbPath: Buffer;
}

/** What a hash's list comes to. */
export interface StandingSize {
  /** In memory. */
  bytes: number;
  /** Of its names and metadata alone. */
  recordBytes: number;
}

/** A function's list is one piece, which no client can page through. Its older changes are left out beyond these. */
const MOST = { changes: 10_000, bytes: PACKED_BYTES_AT_ONCE };
/** About what a change takes, apart from its record and its path. */
const CHANGE_BYTES = 200;
const SERVED_FIRST = 'served DESC, id DESC';

/** SQL for the list of `functions f`. A rescore only copies a record that another change submitted. */
function listOf(withMetadata: boolean): string {
  const ofRecord = (column: string) => `CASE WHEN served THEN f.${column} ELSE o.${column} END`;
  const [name, metadata] = [ofRecord('name'), withMetadata ? ofRecord('metadata') : `''::bytea`];
  const recordBytes = `length(${name}) + length(${metadata})`;
  return cutByBytes(
    `SELECT c.id, served, c.address, ${name} AS name, ${metadata} AS metadata, p.time, p.user_name, p.idb_path,
       ${recordBytes} AS record_bytes, ${recordBytes} + length(p.idb_path) + ${CHANGE_BYTES} AS bytes
     FROM (SELECT *, id = f.change_id AS served FROM ${changesOfHash('f.hash')} c WHERE withdrawal_id IS NULL
           ORDER BY ${SERVED_FIRST} LIMIT ${MOST.changes}) c
     CROSS JOIN LATERAL (SELECT * FROM changes WHERE id = c.content_id OFFSET 0) o
     CROSS JOIN LATERAL (SELECT * FROM pushes WHERE id = c.push_id OFFSET 0) p
     WHERE served OR p.kind <> 'rescore'`,
    SERVED_FIRST,
    MOST.bytes,
  );
}

/** For each hash, what `readStandingChanges` would read. It reads no record. */
export async function readStandingSizes(
  pool: pg.Pool,
  hashes: readonly Buffer[],
  withMetadata: boolean,
): Promise<StandingSize[]> {
  const { rows } = await pool.query<StandingSize & { n: number }>(
    `SELECT n::int, sizes.* FROM ${ASKED_FUNCTIONS} CROSS JOIN LATERAL (
       SELECT sum(bytes)::int AS bytes, sum(record_bytes)::int AS "recordBytes" FROM (${listOf(withMetadata)}) c) sizes`,
    [byteaArray(hashes)],
  );
  const sizes = hashes.map((): StandingSize => ({ bytes: 0, recordBytes: 0 }));
  for (const row of rows) sizes[row.n - 1] = row;
  return sizes;
}

/** The changes of each hash that are not withdrawn: the served one, and then the others, newest first. */
export async function readStandingChanges(
  pool: pg.Pool,
  hashes: readonly Buffer[],
  withMetadata: boolean,
): Promise<StandingChange[][]> {
  const { rows } = await pool.query<{ packed: PackedRows }>(
    `SELECT ${packRows('standing.*')} AS packed FROM (
       SELECT n, c.id, c.address, c.name, c.metadata, (extract(epoch FROM c.time) * 1000)::int8, c.user_name, c.idb_path
       FROM ${ASKED_FUNCTIONS} CROSS JOIN LATERAL (${listOf(withMetadata)}) c ORDER BY n, ${SERVED_FIRST}) standing`,
    [byteaArray(hashes)],
  );
  const lists = hashes.map((): StandingChange[] => []);
  unpackRows(rows[0]?.packed, (row) =>
    lists[row.int8() - 1]?.push({
      id: row.int8(),
      address: row.address(),
      name: row.bytes(),
      metadata: row.bytes(),
      time: new Date(row.int8()),
      user: row.text(),
      idbPath: row.bytes(),
    }),
  );
  return lists;
}

import type pg from 'pg';
import type { FunctionRecord } from '#metadata';
import { byteaArray } from '../bulk/array-parameter.js';
import type { FieldReader } from '../bulk/field-reader.js';
import { type PackedRows, packRows, readerAt, unpackRows } from '../bulk/packed-rows.js';
import { LAST_EVENT } from '../functions/event-feed.repository.js';
import type { Pulled } from '../functions/function-caches.js';
import { ASKED_FUNCTIONS } from '../functions/functions.repository.js';

/** One snapshot of the database. */
export interface PullReading {
  /** For each hash, in order. */
  found: (PulledRow | null)[];
  bytes: number;
  /** How far a replica has followed the audit chain. */
  lastEvent: number;
  /** The last of this server's batches that the pull counts include. */
  lastBatch: number;
}

const SOURCE = `${ASKED_FUNCTIONS}
  LEFT JOIN LATERAL (SELECT pulls FROM pull_counts WHERE hash = f.hash LIMIT 1) c ON true`;
const COLUMNS = `(SELECT batch FROM pull_batches WHERE server = $2) AS last_batch,
  ${packRows('n, name, size, metadata, score, coalesce(pulls, 0)')} AS packed`;
const STATEMENTS = {
  primary: `SELECT ${COLUMNS} FROM ${SOURCE}`,
  replica: `SELECT ${COLUMNS}, (${LAST_EVENT}) AS last_event FROM ${SOURCE}`,
};

/** Leaves the record in the packed rows until it is wanted, so that the cache holds one small object for it. */
export class PulledRow implements Pulled {
  readonly score: number;
  pulls: number;
  readonly bytes: number;
  private readonly packed: Buffer;
  private readonly at: number;

  constructor(row: FieldReader) {
    this.packed = row.buffer;
    this.at = row.at;
    row.skipFields(3);
    this.score = row.int4();
    this.pulls = row.int8();
    this.bytes = row.at - this.at;
  }

  get record(): FunctionRecord {
    const row = readerAt(this.packed, this.at);
    return { name: row.bytes(), size: row.int8(), metadata: row.bytes() };
  }
}

export async function readPulled(
  pool: pg.Pool,
  role: keyof typeof STATEMENTS,
  hashes: readonly Buffer[],
  server: string,
): Promise<PullReading> {
  const { rows } = await pool.query<{ last_event?: string; last_batch: number | null; packed: PackedRows }>({
    name: 'pull',
    text: STATEMENTS[role],
    values: [byteaArray(hashes), server],
  });
  const found = hashes.map((): PulledRow | null => null);
  unpackRows(rows[0]?.packed, (row) => (found[row.int8() - 1] = new PulledRow(row)));
  return {
    found,
    bytes: rows[0]?.packed?.length ?? 0,
    lastEvent: Number(rows[0]?.last_event ?? Infinity),
    lastBatch: rows[0]?.last_batch ?? 0,
  };
}

import type pg from 'pg';
import type { FunctionRecord } from '#metadata';
import { arrayParameter } from '../../store/bulk/array-parameter.js';
import type { FieldReader } from '../../store/bulk/field-reader.js';
import {
  type LargeRow,
  type PackedRows,
  packRows,
  packSmallRows,
  readerAt,
  unpackRows,
  unpackSmallRows,
} from '../../store/bulk/packed-rows.js';
import { LAST_EVENT, REPAIRS } from '../../store/functions/event-feed.repository.js';
import type { Pulled } from '../../store/functions/function-caches.js';
import { ASKED_FUNCTIONS, SERVED_BYTES } from '../../store/functions/functions.repository.js';
import { HASH_BYTES, type HashList } from '../../store/hashes/hash-list.js';
import { HashMap } from '../../store/hashes/hash-map.js';

/** One snapshot of the database. */
export interface PullReading {
  /** For each hash, in order. Null also for the `large` ones. */
  found: (PulledRow | null)[];
  /** The records that were over the size asked for, and were not read. */
  large: LargeRow[];
  bytes: number;
  /** How far a replica has followed the audit chain, and the repairs of a rebuild. */
  lastEvent: number;
  repairs: number;
  /** The last of this server's batches that the pull counts include. */
  lastBatch: number;
}

// The two flags share a column, since each column adds to every row's cost.
const SOURCE = `(SELECT ${packSmallRows('name, size, metadata, score, merged::int * 2 + several_names::int', SERVED_BYTES, '$3')} AS records,
  array_agg(asked.hash) AS known FROM ${ASKED_FUNCTIONS}) found`;
// One scan for all the counts takes half as long as a probe for each.
const COLUMNS = `records, (SELECT ${packRows('hash, pulls')} FROM pull_counts WHERE hash = ANY(known)) AS counts,
  (SELECT batch FROM pull_batches WHERE server = $2) AS last_batch`;
const STATEMENTS = {
  primary: `SELECT ${COLUMNS} FROM ${SOURCE}`,
  replica: `SELECT ${COLUMNS}, (${LAST_EVENT}) AS last_event, (${REPAIRS}) AS repairs FROM ${SOURCE}`,
};

interface Row {
  records: PackedRows;
  counts: PackedRows;
  last_batch: number | null;
  last_event?: string;
  repairs?: string;
}

/** Leaves the record in the packed rows until it is wanted, so that the cache holds one small object for it. */
export class PulledRow implements Pulled {
  readonly score: number;
  readonly bytes: number;
  readonly size: number;
  private readonly flags: number;
  private readonly packed: Buffer;
  private readonly at: number;

  constructor(
    row: FieldReader,
    public pulls: number,
  ) {
    this.packed = row.buffer;
    this.at = row.at;
    row.skipFields(1);
    this.size = row.int8();
    row.skipFields(1);
    this.score = row.int4();
    this.bytes = row.at - this.at;
    this.flags = row.int4();
  }

  get merged(): boolean {
    return (this.flags & 2) !== 0;
  }

  get severalNames(): boolean {
    return (this.flags & 1) !== 0;
  }

  get record(): FunctionRecord {
    const row = readerAt(this.packed, this.at);
    return { name: row.bytes(), size: row.int8(), metadata: row.bytes() };
  }
}

export async function readPulled(
  pool: pg.Pool,
  role: keyof typeof STATEMENTS,
  hashes: HashList,
  server: string,
  mostBytes: number,
): Promise<PullReading> {
  const asked = arrayParameter('bytea', hashes.starts, (field, start) =>
    field.shortRange(hashes.bytes, start, HASH_BYTES),
  );
  const { rows } = await pool.query<Row>({
    name: 'pull',
    text: STATEMENTS[role],
    values: [asked, server, mostBytes],
  });
  const [row] = rows;
  const counts = new HashMap<number>();
  unpackRows(row?.counts, (count) => counts.set(count.bytes(), count.int8()));
  const found = hashes.starts.map((): PulledRow | null => null);
  const large = unpackSmallRows(row?.records, (record, place) => {
    found[place] = new PulledRow(record, counts.get(hashes.bytes, hashes.starts[place]) ?? 0);
  });
  return {
    found,
    large,
    bytes: row?.records?.length ?? 0,
    lastEvent: Number(row?.last_event ?? Infinity),
    repairs: Number(row?.repairs ?? Infinity),
    lastBatch: row?.last_batch ?? 0,
  };
}

import { Refusal } from '../../base/refusal.js';
import { FieldReader } from './field-reader.js';

/** What comes before each row, and before each column. */
const [COLUMN_COUNT_BYTES, COLUMN_TYPE_BYTES] = [4, 4];
const MAX_PACKED_MIB = 128;

/** PostgreSQL's answer to a `packRows` column: null without rows, and empty when they were too large. */
export type PackedRows = Buffer | null;

/**
 * SQL that aggregates all rows of `columns` into one value. The driver takes many times longer
 * over thousands of rows than over a single one with the same bytes. Keep subqueries out of
 * `columns`: with one, PostgreSQL does not see that the two aggregates here are the same, and does both.
 */
export function packRows(columns: string): string {
  const packed = `string_agg(record_send(ROW(${columns})), '')`;
  return `CASE WHEN length(${packed}) > ${MAX_PACKED_MIB << 20} THEN '' ELSE ${packed} END`;
}

/** Calls `read` for each row, which must read all of the row's columns in order. */
export function unpackRows(packed: PackedRows | undefined, read: (row: FieldReader) => void): void {
  if (!packed) return;
  checkPackedBytes(packed.length || Infinity);
  const reader = readerAt(packed, 0);
  while (!reader.done) {
    reader.skip(COLUMN_COUNT_BYTES);
    read(reader);
  }
}

/** Reads packed rows from a place that an earlier reader was `at`. */
export function readerAt(packed: Buffer, at: number): FieldReader {
  return new FieldReader(packed, COLUMN_TYPE_BYTES, at);
}

/** Refuses to hold this many bytes of rows for one request, if they are too many. */
export function checkPackedBytes(bytes: number): void {
  if (bytes > MAX_PACKED_MIB << 20) {
    throw new Refusal('limit', `these records come to over ${MAX_PACKED_MIB} MiB; take fewer at a time`);
  }
}

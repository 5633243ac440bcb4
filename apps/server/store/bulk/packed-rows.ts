import { Refusal } from '../../base/refusal.js';
import { FieldReader } from './field-reader.js';

/** What comes before each row, and before each column. */
const [COLUMN_COUNT_BYTES, COLUMN_TYPE_BYTES] = [4, 4];
const LARGE_ROW_COLUMNS = 2;
const MAX_PACKED_MIB = 128;
/** How many bytes of rows one statement should pack. On the way they take five times as much. */
export const PACKED_BYTES_AT_ONCE = 8 << 20;

/** PostgreSQL's answer to a `packRows` column: null without rows, and empty when they were too large. */
export type PackedRows = Buffer | null;

/**
 * SQL that aggregates all rows of `columns` into one value. The driver takes many times longer
 * over thousands of rows than over a single one with the same bytes. Keep subqueries out of
 * `columns`: with one, PostgreSQL does not see that the two aggregates here are the same, and does both.
 *
 * The query must bound the rows' bytes itself, as `packSmallRows` and `cutByBytes` do. The limit here only saves the
 * server from a value that PostgreSQL has built already.
 */
export function packRows(columns: string): string {
  return aggregate(`record_send(ROW(${columns}))`);
}

/** A row that `packSmallRows` left out. */
export interface LargeRow {
  /** Among those asked for, from 0. */
  place: number;
  bytes: number;
}

/**
 * As `packRows`, for rows that are numbered by `n` from 1 and have three columns or more. Of a row whose `bytes`
 * exceed `most`, it packs only the number and the size. PostgreSQL knows a value's length without reading the value.
 */
export function packSmallRows(columns: string, bytes: string, most: string): string {
  return aggregate(
    `CASE WHEN ${bytes} <= ${most} THEN record_send(ROW(n, ${columns})) ELSE record_send(ROW(n, ${bytes})) END`,
  );
}

function aggregate(row: string): string {
  const packed = `string_agg(${row}, '')`;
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

/** Calls `read` for each row that `packSmallRows` packed, and gives the others. */
export function unpackSmallRows(
  packed: PackedRows | undefined,
  read: (row: FieldReader, place: number) => void,
): LargeRow[] {
  const large: LargeRow[] = [];
  unpackRows(packed, (row) => {
    // The low byte of the number of columns.
    const leftOut = row.buffer[row.at - 1] === LARGE_ROW_COLUMNS;
    const place = row.int8() - 1;
    if (leftOut) large.push({ place, bytes: row.int4() });
    else read(row, place);
  });
  return large;
}

export function bytesOf(rows: readonly { bytes: number }[]): number {
  return rows.reduce((sum, { bytes }) => sum + bytes, 0);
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

import { finished } from 'node:stream/promises';
import type pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { FieldWriter } from './field-writer.js';

const HEADER = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
const TRAILER = -1;
const USUAL_ROW_BYTES = 400;

type WriteRow<Item> = (row: FieldWriter, item: Item) => void;

/** The input of a binary COPY, with a row for each item. */
export function encodeRows<Item>(columns: number, items: readonly Item[], write: WriteRow<Item>): Buffer {
  const rows = new FieldWriter(items.length * USUAL_ROW_BYTES).bareBytes(HEADER);
  for (const item of items) write(rows.bareInt2(columns), item);
  return rows.bareInt2(TRAILER).take();
}

/**
 * Inserts a row for each item. `write` writes the `columns`, in their order.
 *
 * @param meanwhile Work for the time in which PostgreSQL inserts them.
 */
export async function copyRows<Item>(
  client: pg.ClientBase,
  table: string,
  columns: readonly string[],
  items: readonly Item[],
  write: WriteRow<Item>,
  meanwhile?: () => void,
): Promise<void> {
  if (items.length === 0) return;
  const rows = encodeRows(columns.length, items, write);
  const copy = client.query(copyFrom(`COPY ${table} (${columns.join(', ')}) FROM STDIN (FORMAT binary)`));
  const sent = new Promise((resolve) => copy.write(rows, resolve));
  await Promise.all([finished(copy.end()), sent.then(meanwhile)]);
}

import { finished } from 'node:stream/promises';
import type pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { FieldWriter } from './field-writer.js';

const HEADER = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
const TRAILER = -1;
const USUAL_ROW_BYTES = 400;

/** Inserts a row for each item with a binary COPY. `write` writes the `columns`, in their order. */
export async function copyRows<Item>(
  client: pg.ClientBase,
  table: string,
  columns: readonly string[],
  items: readonly Item[],
  write: (row: FieldWriter, item: Item) => void,
): Promise<void> {
  if (items.length === 0) return;
  const rows = new FieldWriter(items.length * USUAL_ROW_BYTES);
  for (const item of items) write(rows.bareInt2(columns.length), item);
  const copy = client.query(copyFrom(`COPY ${table} (${columns.join(', ')}) FROM STDIN (FORMAT binary)`));
  copy.write(HEADER);
  await finished(copy.end(rows.bareInt2(TRAILER).take()));
}

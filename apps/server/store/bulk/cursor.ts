import type pg from 'pg';

let cursors = 0;

/** The rows of a query in batches, in bounded memory. `client` must be inside a transaction. */
export async function* cursorBatches<Row extends pg.QueryResultRow>(
  client: pg.ClientBase,
  query: { text: string; values?: unknown[] },
  size: number,
): AsyncGenerator<Row[]> {
  const name = `batches_${cursors++}`;
  await client.query(`DECLARE ${name} NO SCROLL CURSOR FOR ${query.text}`, query.values);
  for (;;) {
    const { rows } = await client.query<Row>(`FETCH ${size} FROM ${name}`);
    if (rows.length > 0) yield rows;
    if (rows.length < size) break;
  }
  await client.query(`CLOSE ${name}`);
}

/** A list that is read as it is taken. */
export interface StreamedList<Row> {
  rows: AsyncGenerator<Row>;
  /** The caller's role confined it to their own pushes. */
  ownOnly: boolean;
}

/** The first `limit` rows; all of them for 0. */
export async function* limited<Row>(rows: AsyncIterable<Row>, limit: number): AsyncGenerator<Row> {
  let taken = 0;
  for await (const row of rows) {
    yield row;
    if (++taken === limit) return;
  }
}

const MESSAGE_BYTES = 100_000;
const FIELD_BYTES = 8;

/** Rows in batches of a size to send. A list without rows gives one empty batch. */
export async function* inMessages<Row>(rows: AsyncIterable<Row>): AsyncGenerator<Row[]> {
  let [batch, bytes]: [Row[], number] = [[], 0];
  for await (const row of rows) {
    if (bytes >= MESSAGE_BYTES) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push(row);
    bytes += weigh(row);
  }
  yield batch;
}

/** About the bytes that a row takes in a message. */
export function weigh(value: unknown): number {
  if (typeof value === 'string' || Buffer.isBuffer(value)) return value.length;
  if (typeof value !== 'object' || value === null) return FIELD_BYTES;
  return Object.values(value).reduce((sum: number, each) => sum + weigh(each), FIELD_BYTES);
}

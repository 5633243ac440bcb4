import type pg from 'pg';
import { Connection } from './pool.js';

export const BEGIN_SNAPSHOT = 'BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY';

/** A snapshot for long work: it takes no connection from the pool, and may be left in the middle of a COPY. */
export async function snapshotApart<T>(url: string, work: (client: pg.ClientBase) => Promise<T>): Promise<T> {
  const client = new Connection({ connectionString: url });
  await client.connect();
  try {
    await client.query(BEGIN_SNAPSHOT);
    return await work(client);
  } finally {
    // A COPY that was left early has paused the socket, which would then never see a polite end.
    client.connection.stream.destroy();
  }
}

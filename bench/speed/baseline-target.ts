import { finished } from 'node:stream/promises';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { encodeRows } from '../../apps/server/store/bulk/copy-rows.js';
import { distinctHashes } from './corpus.js';
import type { Target } from './target.js';

/** The least that any server on this PostgreSQL must do: no scores, no users, no chain and no protocol. */
export async function baselineTarget(databaseUrl: string): Promise<Target> {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  await client.query(`
    CREATE SCHEMA baseline;
    CREATE TABLE baseline.history (id bigint PRIMARY KEY, hash bytea, name bytea, size int, metadata bytea);
    CREATE INDEX ON baseline.history (hash);
    CREATE TABLE baseline.served (hash bytea PRIMARY KEY, id bigint)`);
  let lastId = 0;
  return {
    name: 'bare SQL',
    async preparePush(functions) {
      const first = lastId + 1;
      const pieces = encodeRows(5, functions, (row, { hash, record }) =>
        row.int8(++lastId).bytes(hash).bytes(record.name).int4(record.size).bytes(record.metadata),
      );
      const rows = Buffer.concat([...pieces]);
      const ids = [first, lastId];
      // An insert may not meet a row twice. Only a push that has twins pays for dropping them.
      const twins = distinctHashes(functions) < functions.length ? 'DISTINCT ON (hash)' : '';
      return async () => {
        await client.query('BEGIN');
        await finished(client.query(copyFrom('COPY baseline.history FROM STDIN (FORMAT binary)')).end(rows));
        const { rowCount } = await client.query(
          `INSERT INTO baseline.served SELECT ${twins} hash, id FROM baseline.history WHERE id BETWEEN $1 AND $2
           ON CONFLICT (hash) DO UPDATE SET id = excluded.id`,
          ids,
        );
        await client.query('COMMIT');
        return rowCount ?? 0;
      };
    },
    async preparePull(hashes) {
      const single = hashes.length === 1;
      const text = `SELECT s.hash, name, size, metadata FROM baseline.served s JOIN baseline.history USING (id)
        WHERE s.hash = ${single ? '$1' : 'ANY($1)'}`;
      return async () => (await client.query(text, [single ? hashes[0] : hashes])).rows.length;
    },
    close: () => client.end(),
  };
}

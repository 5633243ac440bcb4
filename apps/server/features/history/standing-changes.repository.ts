import type pg from 'pg';
import { byteaArray } from '../../store/bulk/array-parameter.js';
import { type PackedRows, packRows, unpackRows } from '../../store/bulk/packed-rows.js';
import { changesOfHash } from '../../store/pushes/duplicates.js';

export interface StandingChange {
  id: number;
  address: bigint;
  name: Buffer;
  /** Empty unless it was asked for. */
  metadata: Buffer;
  time: Date;
  user: string;
  idbPath: Buffer;
}

/** The changes of each hash that are not withdrawn, oldest first. */
export async function readStandingChanges(
  pool: pg.Pool,
  hashes: readonly Buffer[],
  withMetadata: boolean,
): Promise<StandingChange[][]> {
  const { rows } = await pool.query<{ packed: PackedRows }>(
    `SELECT ${packRows('standing.*')} AS packed FROM (
       SELECT n, c.id, c.address, o.name, ${withMetadata ? 'o.metadata' : `''::bytea`},
         (extract(epoch FROM p.time) * 1000)::int8, p.user_name, p.idb_path
       FROM unnest($1::bytea[]) WITH ORDINALITY asked (hash, n)
       CROSS JOIN LATERAL ${changesOfHash('asked.hash')} c
       JOIN changes o ON o.id = c.content_id JOIN pushes p ON p.id = c.push_id
       WHERE c.withdrawal_id IS NULL ORDER BY c.id) standing`,
    [byteaArray(hashes)],
  );
  const lists = hashes.map((): StandingChange[] => []);
  unpackRows(rows[0]?.packed, (row) =>
    lists[row.int8() - 1]?.push({
      id: row.int8(),
      address: row.address(),
      name: row.bytes(),
      metadata: row.bytes(),
      time: new Date(row.int8()),
      user: row.text(),
      idbPath: row.bytes(),
    }),
  );
  return lists;
}

import type pg from 'pg';
import type { FunctionRecord } from '#metadata';
import { type PackedRows, packRows, unpackRows } from '../../store/bulk/packed-rows.js';

export interface PopularFunction {
  hash: Buffer;
  record: FunctionRecord;
  pulls: number;
  /** Where the served record was pushed from. */
  host: Buffer;
  inputPath: Buffer;
  inputMd5: Buffer;
  address: bigint;
}

export async function readPopular(pool: pg.Pool, limit: number): Promise<PopularFunction[]> {
  const { rows } = await pool.query<{ packed: PackedRows }>(
    `SELECT ${packRows('hash, name, size, metadata, pulls, host, input_path, source_md5, source_address')} AS packed
     FROM (SELECT f.*, n.pulls, p.host, p.input_path
           FROM pull_counts n JOIN functions f USING (hash)
           JOIN changes c ON c.id = f.change_id JOIN pushes p ON p.id = c.push_id
           ORDER BY n.pulls DESC LIMIT $1) popular`,
    [limit],
  );
  const popular: PopularFunction[] = [];
  unpackRows(rows[0]?.packed, (row) =>
    popular.push({
      hash: row.bytes(),
      record: { name: row.bytes(), size: row.int8(), metadata: row.bytes() },
      pulls: row.int8(),
      host: row.bytes(),
      inputPath: row.bytes(),
      inputMd5: row.bytes(),
      address: row.address(),
    }),
  );
  return popular.sort((a, b) => b.pulls - a.pulls);
}

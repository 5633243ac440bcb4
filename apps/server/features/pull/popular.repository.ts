import type pg from 'pg';
import type { FunctionRecord } from '#metadata';
import { PACKED_BYTES_AT_ONCE, type PackedRows, packRows, unpackRows } from '../../store/bulk/packed-rows.js';
import { cutByBytes } from '../../store/queries/cut-by-bytes.js';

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

/** The list ends early where its records are large. Without `withMetadata`, theirs is empty. */
export async function readPopular(
  pool: pg.Pool,
  limit: number,
  withMetadata: boolean,
): Promise<PopularFunction[]> {
  const metadata = withMetadata ? 'f.metadata' : `''::bytea`;
  const ranked = `SELECT hash, f.name, f.size, ${metadata} AS metadata, pulls, host, input_path, source_md5, source_address,
      length(f.name) + length(${metadata}) + length(host) + length(input_path) AS bytes
    FROM (SELECT f.*, n.pulls FROM pull_counts n JOIN functions f USING (hash) ORDER BY n.pulls DESC LIMIT $1) f
    CROSS JOIN LATERAL (
      SELECT host, input_path FROM pushes WHERE id = (SELECT push_id FROM changes WHERE id = f.change_id) OFFSET 0) p`;
  const { rows } = await pool.query<{ packed: PackedRows }>(
    `SELECT ${packRows('hash, name, size, metadata, pulls, host, input_path, source_md5, source_address')} AS packed
     FROM (${cutByBytes(ranked, 'pulls DESC', PACKED_BYTES_AT_ONCE)}) popular`,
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

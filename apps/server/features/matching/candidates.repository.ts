import type pg from 'pg';
import { byteaArray } from '../../store/bulk/array-parameter.js';

const MOST_ORIGINALS = 5000;
const MOST_HASHES = 64;

const HASHES = `
  SELECT DISTINCT hash FROM unnest($1::bytea[]) asked (key), LATERAL (
    SELECT hash FROM (
      SELECT id, hash FROM changes o WHERE loose_key = asked.key
        AND (withdrawal_id IS NULL OR EXISTS (SELECT FROM changes WHERE original_id = o.id AND withdrawal_id IS NULL OFFSET 0))
      ORDER BY id DESC LIMIT ${MOST_ORIGINALS}) standing
    GROUP BY hash ORDER BY max(id) DESC LIMIT ${MOST_HASHES}
  ) found`;

/** The hashes that were pushed with any of the loose keys. */
export async function readHashes(pool: pg.Pool, looseKeys: readonly Buffer[]): Promise<Buffer[]> {
  const { rows } = await pool.query<{ hash: Buffer }>(HASHES, [byteaArray(looseKeys)]);
  return rows.map(({ hash }) => hash);
}

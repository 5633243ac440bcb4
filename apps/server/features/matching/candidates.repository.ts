import type pg from 'pg';
import { byteaArray } from '../../store/bulk/array-parameter.js';

const MOST_ORIGINALS = 5000;
const MOST_HASHES = 64;

const HASHES = `
  SELECT DISTINCT hash FROM unnest($1::bytea[]) asked (key), LATERAL (
    SELECT hash FROM (SELECT * FROM (
      SELECT hash, coalesce(
          (SELECT id FROM changes WHERE original_id = o.id AND withdrawal_id IS NULL ORDER BY id DESC LIMIT 1),
          CASE WHEN withdrawal_id IS NULL THEN id END) AS newest
      FROM changes o WHERE loose_key = asked.key ORDER BY id DESC OFFSET 0) originals
      WHERE newest IS NOT NULL LIMIT ${MOST_ORIGINALS}) standing
    GROUP BY hash ORDER BY max(newest) DESC LIMIT ${MOST_HASHES}
  ) found`;

/** The hashes that were pushed with any of the loose keys. */
export async function readHashes(pool: pg.Pool, looseKeys: readonly Buffer[]): Promise<Buffer[]> {
  const { rows } = await pool.query<{ hash: Buffer }>(HASHES, [byteaArray(looseKeys)]);
  return rows.map(({ hash }) => hash);
}

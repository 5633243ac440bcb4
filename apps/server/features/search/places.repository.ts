import type pg from 'pg';
import type { Place } from '#api/generated/lucerna/v1/search.js';
import { displayText } from '#metadata';

const MOST_PATH_BYTES = 1000;

export type PushedFile = Omit<Place, 'address'>;

/** The input file of a push. */
export async function readPushedFile(pool: pg.Pool, pushId: number): Promise<PushedFile> {
  const { rows } = await pool.query<{ md5: Buffer; path: Buffer }>(
    `SELECT input_md5 AS md5, substr(input_path, greatest(length(input_path) - ${MOST_PATH_BYTES - 1}, 1)) AS path
     FROM pushes WHERE id = $1`,
    [pushId],
  );
  const [row] = rows;
  if (!row) throw new Error(`a change names push ${pushId}, which is not stored`);
  return { inputMd5: row.md5, inputPath: displayText(row.path) };
}

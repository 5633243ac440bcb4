// An upload waits in PostgreSQL for its job, a message to a row.
import type pg from 'pg';
import { ImportRequest, type PushPart } from '#api/generated/lucerna/v1/transfer.js';

/** How long the upload of a failed job is kept for a retry. */
const KEPT_DAYS = 7;

export function encodeParts(parts: PushPart[]): Buffer {
  return Buffer.from(ImportRequest.encode({ header: undefined, parts, last: false }).finish());
}

/** @param content From `encodeParts`. */
export async function insertParts(
  pool: pg.Pool,
  upload: string,
  index: number,
  content: Buffer,
): Promise<void> {
  await pool.query('INSERT INTO import_parts (upload, part, content) VALUES ($1, $2, $3)', [
    upload,
    index,
    content,
  ]);
}

export async function readParts(
  pool: pg.Pool,
  upload: string,
  index: number,
): Promise<PushPart[] | undefined> {
  const { rows } = await pool.query<{ content: Buffer }>(
    'SELECT content FROM import_parts WHERE upload = $1 AND part = $2',
    [upload, index],
  );
  return rows[0] && ImportRequest.decode(rows[0].content).parts;
}

export async function hasUpload(client: pg.ClientBase, upload: string): Promise<boolean> {
  return (await client.query('SELECT FROM import_parts WHERE upload = $1 LIMIT 1', [upload])).rowCount === 1;
}

/** Also deletes what failed jobs and killed servers left long ago. */
export async function deleteUpload(pool: pg.Pool, upload: string): Promise<void> {
  await pool.query(`DELETE FROM import_parts WHERE upload = $1 OR time < now() - $2 * interval '1 day'`, [
    upload,
    KEPT_DAYS,
  ]);
}

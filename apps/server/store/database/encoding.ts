import type pg from 'pg';
import { Refusal } from '../../base/refusal.js';

/** Any other encoding fails on some user's text, or counts and compares it wrongly, long after the start. */
export async function demandUtf8(pool: pg.Pool): Promise<void> {
  const { rows } = await pool.query<{ server_encoding: string }>('SHOW server_encoding');
  const encoding = rows[0]?.server_encoding;
  if (encoding === 'UTF8') return;
  throw new Refusal(
    'invalid',
    `the database's encoding is ${encoding}, and Lucerna needs UTF8; make a new one with ` +
      `"CREATE DATABASE name OWNER role ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0". ` +
      'If this one holds data, run "lucerna backup FILE" on it, and "lucerna restore FILE" on the new one',
  );
}

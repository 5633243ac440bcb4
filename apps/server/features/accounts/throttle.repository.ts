// A bucket of failed logins holds time, which runs out by the database's clock.
import type pg from 'pg';

/** Adds `addMs` and gives what the bucket then holds. If that would be over `mostMs`, it does neither. */
export async function fillBucket(
  pool: pg.Pool,
  key: Buffer,
  addMs: number,
  mostMs: number,
): Promise<number | undefined> {
  const { rows } = await pool.query<{ heldMs: number }>(
    `INSERT INTO login_buckets AS bucket VALUES ($1, now() + $2 * interval '1 ms')
     ON CONFLICT (key) DO UPDATE SET empty_at = greatest(bucket.empty_at, now()) + $2 * interval '1 ms'
       WHERE bucket.empty_at <= now() + $3 * interval '1 ms'
     RETURNING floor(extract(epoch FROM empty_at - now()) * 1000)::int AS "heldMs"`,
    [key, addMs, mostMs - addMs],
  );
  return rows[0]?.heldMs;
}

export async function drainBucket(pool: pg.Pool, key: Buffer, ms: number): Promise<void> {
  await pool.query(`UPDATE login_buckets SET empty_at = empty_at - $2 * interval '1 ms' WHERE key = $1`, [
    key,
    ms,
  ]);
}

export async function deleteEmptyBuckets(pool: pg.Pool): Promise<void> {
  await pool.query(
    `DELETE FROM login_buckets WHERE key IN (SELECT key FROM login_buckets WHERE empty_at < now() FOR UPDATE SKIP LOCKED)`,
  );
}

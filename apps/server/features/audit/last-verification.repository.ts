import type pg from 'pg';
import type { Verification } from '#api/generated/lucerna/v1/audit.js';

/** Of two verifications that overlap, that of the later snapshot stays. */
export async function storeVerification(pool: pg.Pool, { time, ...result }: Verification): Promise<void> {
  await pool.query(
    `INSERT INTO last_verification (time, result) VALUES ($1, $2)
     ON CONFLICT (single) DO UPDATE SET time = $1, result = $2
     WHERE last_verification.time NOT BETWEEN $1 AND now()`,
    [time, JSON.stringify(result)],
  );
}

export async function readVerification(pool: pg.Pool): Promise<Verification | undefined> {
  const { rows } = await pool.query<{ time: Date; result: Verification }>(
    'SELECT time, result FROM last_verification',
  );
  return rows[0] && { ...rows[0].result, time: rows[0].time };
}

import type pg from 'pg';
import type { TwinCounts } from '#api/generated/lucerna/v1/outcome.js';
import { twinCountsDigest } from '../../store/derived/faults.js';
import type { Span } from '../../store/queries/spans.js';

const PUSHES_AT_ONCE = 200;
const COUNTED_UP_TO = '(SELECT coalesce(max(event), 0) FROM push_twins)';

/** SQL for the `TwinCounts` of `pushes p` as JSON, or null if it had no twins. */
export const TWINS_JSON = `(
  SELECT json_build_object('replaced', replaced, 'merged', merged, 'outscored', outscored, 'keptOut', kept_out)
  FROM push_twins t WHERE t.push_id = p.id AND t.replaced + t.merged + t.outscored + t.kept_out > 0)`;

export interface Uncounted extends Span {
  id: number;
  event: number;
  link: Buffer;
  /** Whether any of its changes met another record. */
  contested: boolean;
}

/** The next pushes whose twins are yet to be counted, and the event that they follow. */
export async function readUncounted(pool: pg.Pool): Promise<(Uncounted & { after: number })[]> {
  const { rows } = await pool.query<Uncounted & { after: number }>({
    name: 'uncounted-pushes',
    text: `SELECT p.id::float8, e.id::float8 AS event, link, ${COUNTED_UP_TO}::float8 AS after,
             first_change::float8 AS first, last_change::float8 AS last, replaced + merged + outscored + kept_out > 0 AS contested
           FROM (SELECT * FROM events WHERE id > ${COUNTED_UP_TO} AND kind = 'push' ORDER BY id LIMIT ${PUSHES_AT_ONCE}) e
           CROSS JOIN LATERAL (SELECT * FROM pushes WHERE id = e.subject OFFSET 0) p ORDER BY e.id`,
  });
  return rows;
}

/** Says false if another server has counted on from `after` meanwhile, or a restore has replaced the history. */
export async function writeTwinCounts(
  pool: pg.Pool,
  after: number,
  { id, event, link }: Uncounted,
  { replaced, merged, outscored, keptOut }: TwinCounts,
): Promise<boolean> {
  const { rowCount } = await pool.query(
    `INSERT INTO push_twins (push_id, event, replaced, merged, outscored, kept_out, digest)
     SELECT $1, id, $5, $6, $7, $8, ${twinCountsDigest('$1::int8, id, $4::int8, $5::int, $6::int, $7::int, $8::int')}
     FROM events WHERE id = $2 AND link = $3 AND ${COUNTED_UP_TO} = $4
     ON CONFLICT DO NOTHING`,
    [id, event, link, after, replaced, merged, outscored, keptOut],
  );
  return rowCount === 1;
}

/** Servers then count again from the first push. */
export async function forgetTwinCounts(pool: pg.Pool): Promise<void> {
  await pool.query('TRUNCATE push_twins');
}

import type pg from 'pg';
import type { Activity, DayCount } from '#api/generated/lucerna/v1/stats.js';
import { CHANGE_COUNT, countsJson, FROM_A_FILE } from '../history/pushes.repository.js';
import { MISSING, PUSHED_IDS, UNINDEXED } from '../../store/search-index/index-tables.js';

/** What only a scan can tell. It stays the same until the next withdrawal. */
export interface Losses {
  /** The link of the last event that withdrew anything. */
  link: string;
  /** How many more functions were added than are served. */
  functions: number;
  withdrawnByUser: Map<string, number>;
}

/** Everyone's, and then each user's. */
export async function readActivity(client: pg.ClientBase): Promise<Omit<Activity, 'withdrawn'>[]> {
  const { rows } = await client.query<Omit<Activity, 'withdrawn' | 'lastPushed'> & { last: Date | null }>(
    `SELECT coalesce(user_name, '') AS user, count(*)::float8 AS pushes, max(time) AS last,
       (count(DISTINCT input_md5) FILTER (WHERE ${FROM_A_FILE}))::float8 AS files,
       coalesce(sum(${CHANGE_COUNT}), 0)::float8 AS changes,
       ${countsJson((column) => `least(coalesce(sum(${column}), 0), ${2 ** 32 - 1})`)} AS outcomes
     FROM pushes p GROUP BY ROLLUP (user_name) ORDER BY user_name IS NOT NULL, changes DESC, user_name`,
  );
  return rows.map(({ last, ...counts }) => ({ ...counts, lastPushed: last ?? undefined }));
}

/** Gives `known` itself if nothing has been withdrawn since. */
export async function readLosses(client: pg.ClientBase, known: Losses | undefined): Promise<Losses> {
  const last = await client.query<{ link: string }>(
    `SELECT encode(link, 'hex') AS link FROM events
     WHERE id = (SELECT max(id + 0) FROM events WHERE kind IN ('withdrawal', 'purge'))`,
  );
  const link = last.rows[0]?.link ?? '';
  if (link === known?.link) return known;
  if (!link) return { link, functions: 0, withdrawnByUser: new Map() };
  const lost = await client.query<{ functions: number }>(
    `SELECT ((SELECT coalesce(sum(added), 0) FROM pushes) - count(*))::float8 AS functions FROM functions`,
  );
  const withdrawn = await client.query<{ user: string; changes: number }>(
    `SELECT user_name AS user, sum(changes)::float8 AS changes
     FROM (SELECT push_id, count(*) AS changes FROM changes WHERE withdrawal_id IS NOT NULL GROUP BY 1) c
     JOIN pushes p ON p.id = c.push_id GROUP BY 1`,
  );
  return {
    link,
    functions: lost.rows[0]?.functions ?? 0,
    withdrawnByUser: new Map(withdrawn.rows.map(({ user, changes }) => [user, changes])),
  };
}

export async function readDays(client: pg.ClientBase, days: number): Promise<DayCount[]> {
  const { rows } = await client.query<DayCount>(
    `SELECT to_char(day, 'YYYY-MM-DD') AS day,
       (SELECT coalesce(sum(${CHANGE_COUNT}), 0)::float8 FROM pushes p
        WHERE time >= day AT TIME ZONE 'UTC' AND time < (day + interval '1 day') AT TIME ZONE 'UTC') AS changes
     FROM generate_series($1::int - 1, 0, -1) ago,
       LATERAL (SELECT date_trunc('day', now() AT TIME ZONE 'UTC') - ago * interval '1 day' AS day) each
     ORDER BY ago DESC`,
    [days],
  );
  return rows;
}

const sizeOf = (ids: string) =>
  `(SELECT coalesce(sum(upper(span) - lower(span)), 0) FROM unnest(${ids}) span)`;

export async function readStorage(client: pg.ClientBase) {
  const { rows } = await client.query<Record<'bytes' | 'pending' | 'lost', string>>(
    `SELECT pg_database_size(current_database()) AS bytes,
       ${sizeOf(`${UNINDEXED} * ${PUSHED_IDS}`)} AS pending, ${sizeOf(MISSING)} AS lost`,
  );
  const [pending, lost] = [Number(rows[0]?.pending), Number(rows[0]?.lost)];
  return { databaseBytes: Number(rows[0]?.bytes), unindexed: pending + lost, lostFromIndex: lost };
}

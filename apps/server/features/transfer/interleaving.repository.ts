import type pg from 'pg';
import { WHOLE_CHANGES } from '../../store/pushes/duplicates.js';
import { ALL_IDS, hasIds, type Span } from '../../store/queries/spans.js';
import { type Interleaved, type Stretch, untangle } from './interleaving.js';

type Push = Span & { id: number };

/** Pushes whose ids overlap, directly or through others. */
interface Group extends Span {
  pushes: Push[];
}

/** The groups of several pushes, and the last id of all, as of one moment. */
const GROUPS = `
  WITH spans AS (
    SELECT id, greatest(first_change, $1) AS first, least(last_change, $2) AS last
    FROM pushes WHERE first_change <= $2 AND last_change >= $1
  ), marked AS (
    SELECT *, first > max(last) OVER (ORDER BY first, id ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS begins_group
    FROM spans
  ), numbered AS (
    SELECT *, count(*) FILTER (WHERE begins_group) OVER (ORDER BY first, id) AS number FROM marked
  ), groups AS (
    SELECT min(first) AS first, max(last) AS last,
      json_agg(json_build_object('id', id, 'first', first, 'last', last) ORDER BY first, id) AS pushes
    FROM numbered GROUP BY number HAVING count(*) > 1)
  SELECT (SELECT json_agg(groups ORDER BY first) FROM groups) AS groups, (SELECT max(last)::float8 FROM spans) AS last`;

const FOLLOWS = `
  SELECT push_id::float8 AS follower, earlier_push::float8 AS push, max(earlier)::float8 AS change FROM (
    SELECT push_id, lag(push_id) OVER history AS earlier_push, lag(id) OVER history AS earlier
    FROM ${WHOLE_CHANGES} c WHERE id BETWEEN $1 AND $2 AND push_id = ANY($3::int8[]) AND withdrawal_id IS NULL
    WINDOW history AS (PARTITION BY hash ORDER BY id)) pairs
  WHERE earlier_push <> push_id GROUP BY push_id, earlier_push`;

/**
 * The changes of a range, in the order for a replay. It ends with the last push that has committed by now, since a
 * later one may build on a push that was still running when its ids were passed.
 */
export async function* replayStretches(pool: pg.Pool, range: Span | undefined): AsyncGenerator<Stretch> {
  let first = range?.first || ALL_IDS.first;
  const { rows } = await pool.query<{ groups: Group[] | null; last: number | null }>(GROUPS, [
    first,
    range?.last || ALL_IDS.last,
  ]);
  for (const group of rows[0]?.groups ?? []) {
    if (first < group.first) yield { first, last: group.first - 1 };
    yield* untangle(await readInterleaved(pool, group));
    first = group.last + 1;
  }
  const rest = { first, last: rows[0]?.last ?? 0 };
  if (hasIds(rest)) yield rest;
}

async function readInterleaved(pool: pg.Pool, { first, last, pushes }: Group): Promise<Interleaved[]> {
  const byId = new Map(pushes.map((push): [number, Interleaved] => [push.id, { ...push, follows: [] }]));
  const { rows } = await pool.query<Record<'follower' | 'push' | 'change', number>>(FOLLOWS, [
    first,
    last,
    [...byId.keys()],
  ]);
  for (const { follower, ...earlier } of rows) byId.get(follower)?.follows.push(earlier);
  return [...byId.values()];
}

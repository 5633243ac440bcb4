import type pg from 'pg';
import { byteaArray, int8Array } from '../../store/bulk/array-parameter.js';
import { cursorBatches } from '../../store/bulk/cursor.js';
import {
  FALSE_DUPLICATES,
  FALSE_REVISIONS,
  HALF_DUPLICATES,
  STRAY_FUNCTIONS,
  WRONGLY_FORCED,
} from '../../store/derived/faults.js';
import { HISTORY_BATCH } from '../../store/history/hash-batches.js';
import { changesOfHash, WHOLE_CHANGES } from '../../store/pushes/duplicates.js';

export interface FaultyChange {
  id: number;
  hash: Buffer;
}

function changesAmong(client: pg.ClientBase, ids: string) {
  const text = `SELECT c.id::float8, c.hash FROM (${ids}) wrong
    CROSS JOIN LATERAL (SELECT * FROM ${WHOLE_CHANGES} c WHERE c.id = wrong.id OFFSET 0) c`;
  return cursorBatches<FaultyChange>(client, { text }, HISTORY_BATCH);
}

export function wronglyForced(client: pg.ClientBase) {
  return changesAmong(client, WRONGLY_FORCED);
}

export function falseDuplicates(client: pg.ClientBase) {
  return changesAmong(client, `(${HALF_DUPLICATES}) UNION (${FALSE_DUPLICATES})`);
}

/** The rows of `functions` with a fault that the replay of the histories does not show. */
export function unfoundedFunctions(client: pg.ClientBase) {
  const text = `(${STRAY_FUNCTIONS}) UNION (${FALSE_REVISIONS})`;
  return cursorBatches<{ hash: Buffer }>(client, { text }, HISTORY_BATCH);
}

export async function mendForced(client: pg.ClientBase, ids: readonly number[]): Promise<void> {
  await client.query(
    `UPDATE changes SET forced = NOT forced WHERE id IN (${WRONGLY_FORCED} AND c.id = ANY($1::int8[]))`,
    [int8Array(ids)],
  );
}

/** Gives each its own copy of the content that the audit chain has vouched for. */
export async function makeOriginals(client: pg.ClientBase, ids: readonly number[]): Promise<void> {
  await client.query(
    `UPDATE changes target SET (original_id, hash, size, name, metadata, loose_key, refs) = (
       SELECT NULL::int8, c.hash, coalesce(kept.size, 0), coalesce(kept.name, ''), coalesce(kept.metadata, ''),
         kept.loose_key, kept.refs
       FROM ${WHOLE_CHANGES} c LEFT JOIN LATERAL (SELECT c.* WHERE c.purge_id IS NULL) kept ON true
       WHERE c.id = target.id)
     WHERE id = ANY($1::int8[]) AND original_id IS NOT NULL`,
    [int8Array(ids)],
  );
}

/** For each hash, the revision that its last original or its last withdrawal gave it. */
export async function readRevisions(client: pg.ClientBase, hashes: readonly Buffer[]): Promise<number[]> {
  const { rows } = await client.query<{ revision: number }>(
    `SELECT (
       SELECT revision::float8 FROM (
         (SELECT id AS revision, (SELECT id FROM events WHERE kind = 'push' AND subject = push_id) AS event
          FROM changes WHERE hash = asked.hash ORDER BY id DESC LIMIT 1)
         UNION ALL
         SELECT -subject, id FROM events WHERE kind IN ('withdrawal', 'purge') AND subject = ANY(ARRAY(
           SELECT DISTINCT unnest(ARRAY[withdrawal_id, purge_id]) FROM ${changesOfHash('asked.hash')} c
           WHERE withdrawal_id IS NOT NULL))) steps
       ORDER BY event DESC LIMIT 1)
     FROM unnest($1::bytea[]) WITH ORDINALITY asked (hash, n) ORDER BY n`,
    [byteaArray(hashes)],
  );
  return rows.map(({ revision }) => revision);
}

/** For keys that are no hashes, and that no push can therefore be writing. */
export async function deleteFunctions(client: pg.ClientBase, keys: readonly Buffer[]): Promise<void> {
  await client.query('DELETE FROM functions WHERE hash = ANY($1::bytea[])', [byteaArray(keys)]);
}

export async function lastChangeId(pool: pg.Pool): Promise<number> {
  const { rows } = await pool.query<{ id: number }>('SELECT coalesce(max(id), 0)::float8 AS id FROM changes');
  return rows[0]?.id ?? 0;
}

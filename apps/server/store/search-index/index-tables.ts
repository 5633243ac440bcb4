import type pg from 'pg';
import { copyRows } from '../bulk/copy-rows.js';
import { type PackedRows, packRows, unpackRows } from '../bulk/packed-rows.js';
import { PROBE_SETTINGS } from '../functions/readers.js';
import { RUNNING_WRITERS } from '../functions/writers.js';
import { type Block, BLOCK_CHANGES, type BlockChange } from './blocks.js';

const BATCH_BLOCKS = 24;
const BATCH_BYTES = 512 << 10;
const LARGEST_BLOCK_BYTES = 4 << 20;

/** The cursor, unless the chain that it followed has been replaced, as by a restore. */
export const VALID_CURSOR = `SELECT event, backlog FROM search_cursor s
  WHERE event = 0 OR link = (SELECT link FROM events WHERE id = s.event)`;

/** SQL for the ids of the changes that the index may lack, as an int8multirange. */
export const UNINDEXED = `(
  SELECT coalesce((SELECT backlog FROM (${VALID_CURSOR}) valid), '{}')
    + coalesce(range_agg(int8range(p.first_change, p.last_change, '[]')), '{}')
  FROM events e CROSS JOIN LATERAL (SELECT * FROM pushes WHERE id = e.subject OFFSET 0) p
  WHERE e.id > coalesce((SELECT event FROM (${VALID_CURSOR}) valid), 0)
    AND e.kind = 'push' AND p.first_change IS NOT NULL)`;

/** SQL for the ids of all pushes' changes, with the gaps inside each push. */
export const PUSHED_IDS = `(
  SELECT coalesce(range_agg(int8range(first_change, last_change, '[]')), '{}') FROM pushes
  WHERE first_change <= last_change)`;

/** SQL for the ids whose blocks are absent, although the index counts them as done. */
export const MISSING = `(
  SELECT coalesce(range_agg(int8range((block + 1) * ${BLOCK_CHANGES}, next * ${BLOCK_CHANGES})), '{}')
    * ${PUSHED_IDS} - ${UNINDEXED}
  FROM (SELECT block, lead(block) OVER (ORDER BY block) AS next
        FROM (SELECT -1::int8 AS block UNION ALL SELECT block FROM search_blocks WHERE block BETWEEN 0 AND ${2 ** 47}) stored) each
  WHERE next IS DISTINCT FROM block + 1)`;

/** Whether there is anything to index, and whether a server is storing a push or a withdrawal. */
export async function readIndexState(pool: pg.Pool): Promise<{ behind: boolean; writing: boolean }> {
  const { rows } = await pool.query<{ behind: boolean; writing: boolean }>({
    name: 'search-state',
    text: `SELECT behind, CASE WHEN behind THEN EXISTS (${RUNNING_WRITERS}) END AS writing
           FROM (SELECT NOT EXISTS (SELECT FROM (${VALID_CURSOR}) valid WHERE isempty(backlog)
                   AND event = (SELECT coalesce(max(id), 0) FROM events)) AS behind) state`,
  });
  return rows[0] ?? { behind: false, writing: false };
}

/** Takes the right to write blocks until the transaction ends. Without `wait`, gives up if another has it. */
export async function lockIndex(client: pg.ClientBase, { wait }: { wait: boolean }): Promise<boolean> {
  const key = `hashtext('lucerna'), hashtext('search')`;
  const { rows } = await client.query<{ locked: boolean }>(
    wait
      ? `SELECT true AS locked, pg_advisory_xact_lock(${key}) FROM set_config('lock_timeout', '0', true)`
      : `SELECT pg_try_advisory_xact_lock(${key}) AS locked`,
  );
  return rows[0]?.locked === true;
}

/** The indexer then starts from the beginning. Unlike TRUNCATE, it neither waits for readers nor alters their snapshots. */
export async function emptyIndex(client: pg.ClientBase): Promise<void> {
  await lockIndex(client, { wait: true });
  await client.query('DELETE FROM search_cursor; DELETE FROM search_blocks');
}

/** Moves the pushes since the cursor into the backlog, and gives the next blocks to build. */
export async function advanceCursor(
  client: pg.ClientBase,
): Promise<{ first: number; last: number } | undefined> {
  // What a crash loses of the index, it loses together with the cursor, and is built again.
  const settings = [...PROBE_SETTINGS, 'synchronous_commit = off'];
  await client.query(`${settings.map((setting) => `SET LOCAL ${setting};`).join('')}
    DELETE FROM search_blocks WHERE NOT EXISTS (${VALID_CURSOR})`);
  const { rows } = await client.query<{ first: number | null; last: number }>(
    `INSERT INTO search_cursor (event, link, backlog)
     SELECT id, (SELECT link FROM events WHERE id = head.id), ${UNINDEXED}
     FROM (SELECT coalesce(max(id), 0) AS id FROM events) head
     ON CONFLICT (single) DO UPDATE SET event = excluded.event, link = excluded.link, backlog = excluded.backlog
     RETURNING (lower(backlog) / ${BLOCK_CHANGES})::float8 AS first,
       (SELECT (min(upper(span)) - 1) / ${BLOCK_CHANGES} FROM unnest(backlog) span)::float8 AS last`,
  );
  const { first = null, last = 0 } = rows[0] ?? {};
  return first === null ? undefined : { first, last: Math.min(last, first + BATCH_BLOCKS - 1) };
}

/** The changes of the first of these blocks, as many as make a batch. A block that is too large has none. */
export async function readBlockChanges(client: pg.ClientBase, first: number, last: number) {
  const ofBlock = `FROM changes WHERE id BETWEEN block * ${BLOCK_CHANGES} AND (block + 1) * ${BLOCK_CHANGES} - 1`;
  const { rows } = await client.query<{ block: string; fits: boolean; packed: PackedRows }>(
    `SELECT block, bytes <= ${LARGEST_BLOCK_BYTES} AS fits, CASE WHEN bytes <= ${LARGEST_BLOCK_BYTES}
       THEN (SELECT ${packRows('id, outcome, name, metadata')} ${ofBlock}) END AS packed
     FROM (SELECT block, bytes, sum(bytes) OVER (ORDER BY block) - bytes AS before
           FROM generate_series($1::int8, $2::int8) block
           CROSS JOIN LATERAL (SELECT coalesce(sum(length(name) + length(metadata)), 0) AS bytes ${ofBlock}) sized
          ) blocks
     WHERE before < ${BATCH_BYTES} ORDER BY block`,
    [first, last],
  );
  return rows.map(({ block, fits, packed }) => {
    const changes: BlockChange[] = [];
    unpackRows(packed, (row) =>
      changes.push({
        id: row.int8(),
        outcome: row.int2(),
        name: row.optionalBytes(),
        metadata: row.optionalBytes(),
      }),
    );
    return { block: Number(block), changes: fits ? changes : undefined };
  });
}

/** Replaces consecutive blocks, and takes them off the backlog. */
export async function writeBlocks(client: pg.ClientBase, blocks: Block[]): Promise<void> {
  await client.query(
    `WITH replaced AS (DELETE FROM search_blocks WHERE block BETWEEN $1 AND $2)
     UPDATE search_cursor SET backlog = backlog
       - int8multirange(int8range($1::int8 * ${BLOCK_CHANGES}, ($2::int8 + 1) * ${BLOCK_CHANGES}))`,
    [blocks[0]?.block, blocks.at(-1)?.block],
  );
  await copyRows(
    client,
    'search_blocks',
    ['block', 'outcomes', 'grams', 'digest', 'texts'],
    blocks,
    (row, each) => {
      row.int8(each.block).int2(each.outcomes).bytes(each.grams).bytes(each.digest);
      row.bytes(each.texts === undefined ? undefined : Buffer.from(each.texts));
    },
  );
}

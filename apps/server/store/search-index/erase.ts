import type pg from 'pg';
import { int8Array } from '../bulk/array-parameter.js';
import { BLOCK_CHANGES } from './blocks.js';
import { lockIndex } from './index-tables.js';

/**
 * Drops all that the index holds of a purge's changes. Call it in the purge's transaction, once they carry
 * its id. It waits for a batch that may have read their content, and keeps the indexer out until the commit.
 *
 * @param heirs The duplicates that have become originals, and must be indexed as such.
 */
export function eraseFromSearch(
  client: pg.ClientBase,
  purgeId: number,
  heirs: readonly number[],
): Promise<void> {
  return dropBlocks(client, purgeId, heirs);
}

/** Has the indexer take these changes in again, after the commit. */
export function indexAgain(client: pg.ClientBase, changeIds: readonly number[]): Promise<void> {
  return dropBlocks(client, null, changeIds);
}

async function dropBlocks(client: pg.ClientBase, purgeId: number | null, changeIds: readonly number[]) {
  await lockIndex(client, { wait: true });
  // The other changes of these blocks go back on the backlog, where a search still finds them.
  await client.query(
    `WITH dropped AS (
       DELETE FROM search_blocks
       WHERE block = ANY(ARRAY(SELECT DISTINCT id / ${BLOCK_CHANGES} FROM (
         SELECT id FROM changes WHERE purge_id = $1 UNION ALL SELECT unnest($2::int8[])) touched))
       RETURNING int8range(block * ${BLOCK_CHANGES}, (block + 1) * ${BLOCK_CHANGES}) AS ids)
     UPDATE search_cursor SET backlog = backlog + coalesce((SELECT range_agg(ids) FROM dropped), '{}')`,
    [purgeId, int8Array(changeIds)],
  );
}

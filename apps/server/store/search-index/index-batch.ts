import type pg from 'pg';
import { type Block, buildBlock } from './blocks.js';
import { advanceCursor, lockIndex, readBlockChanges, writeBlocks } from './index-tables.js';

/** Builds the backlog's first blocks, in a transaction, and gives the number of the last. Without `wait`, it may build none. */
export async function indexBatch(client: pg.ClientBase, how: { wait: boolean }): Promise<number | undefined> {
  const next = (await lockIndex(client, how)) && (await advanceCursor(client));
  if (!next) return undefined;
  const blocks: Block[] = [];
  for (const { block, changes } of await readBlockChanges(client, next.first, next.last)) {
    blocks.push(await buildBlock(block, changes));
  }
  await writeBlocks(client, blocks);
  return blocks.at(-1)?.block;
}

// The search index must hold what the changes say, except for those that its cursor counts as still to do.
import type pg from 'pg';
import type { Span } from '../queries/spans.js';
import { type Block, BLOCK_CHANGES, type BlockChange, buildBlock, digestOf } from '../search-index/blocks.js';
import {
  MISSING,
  PUSHED_IDS,
  readBlockChanges,
  UNINDEXED,
  VALID_CURSOR,
} from '../search-index/index-tables.js';

const BLOCKS_AT_ONCE = 128;

/** Blocks are taken whole, so the index may reach a little beyond the last change. */
const REACH = `int8range(0, (coalesce(upper(${PUSHED_IDS}) - 1, 0) / ${BLOCK_CHANGES} + 1) * ${BLOCK_CHANGES})`;

const FRAME_FAULT = `SELECT coalesce(
  (SELECT 'has a cursor that is not of this audit chain' FROM search_cursor WHERE NOT EXISTS (${VALID_CURSOR})),
  (SELECT 'has lost its cursor' WHERE EXISTS (SELECT FROM search_blocks) AND NOT EXISTS (SELECT FROM search_cursor)),
  (SELECT 'has changes on its backlog that do not exist' FROM search_cursor WHERE NOT backlog <@ ${REACH}),
  (SELECT 'has the stray block ' || min(block) FROM search_blocks
   WHERE block < 0 OR block >= (SELECT upper(${REACH}) / ${BLOCK_CHANGES})),
  'lacks block ' || lower(${MISSING}) / ${BLOCK_CHANGES}) AS fault`;

/**
 * Gives the first fault, which completes "the search index ...". `client` must hold a snapshot: the indexer and
 * purges alter the blocks and the cursor together.
 *
 * @param advance Is told how many more changes have been checked.
 */
export async function findIndexFault(
  client: pg.ClientBase,
  advance: (changes: number) => void,
): Promise<string | undefined> {
  const [frame] = (await client.query<{ fault: string | null }>(FRAME_FAULT)).rows;
  if (frame?.fault) return frame.fault;
  const isPending = membershipIn(await readPending(client));
  for (let from = 0, first; (first = await firstStoredFrom(client, from)) !== undefined;) {
    const sources = await readBlockChanges(client, first, first + BLOCKS_AT_ONCE - 1);
    from = first + sources.length;
    for (const stored of await readBlocks(client, first, from - 1)) {
      const changes = sources[stored.block - first]?.changes;
      const fault = await faultOf(stored, changes, isPending);
      if (fault) return fault;
      advance(changes?.length ?? 0);
    }
  }
  return undefined;
}

async function faultOf(
  stored: Block,
  changes: BlockChange[] | undefined,
  isPending: (id: number) => boolean,
) {
  const altered = `has an altered block ${stored.block}`;
  if (!stored.digest.equals(digestOf(stored.texts ?? ''))) return altered;
  const lines = stored.texts?.split('\n') ?? [];
  const ids = Array.from({ length: BLOCK_CHANGES }, (_, at) => stored.block * BLOCK_CHANGES + at);
  const pending = ids.map(isPending);
  // It has grown too large since it was built, and is about to be replaced.
  if (!changes && stored.texts !== undefined && pending.includes(true)) return undefined;

  // The block may have been built before a pending change was committed, or after.
  const held = changes?.filter(({ id }) => !pending[id % BLOCK_CHANGES] || lines[id % BLOCK_CHANGES]);
  const due = await buildBlock(stored.block, held, lines);
  const possible = (changes ?? []).reduce((bits, { outcome }) => bits | (1 << outcome), due.outcomes);
  const outcomesFit = (due.outcomes & ~stored.outcomes) === 0 && (stored.outcomes & ~possible) === 0;
  if (due.texts === stored.texts) return outcomesFit && due.grams.equals(stored.grams) ? undefined : altered;
  const id = ids[due.texts?.split('\n').findIndex((line, at) => line !== lines[at]) ?? -1];
  return id === undefined || stored.texts === undefined
    ? altered
    : `holds another text for change ${id} than the history does`;
}

/** For ids that are asked in rising order. */
function membershipIn(spans: Span[]): (id: number) => boolean {
  let at = 0;
  return (id) => {
    while (id > (spans[at]?.last ?? Infinity)) at++;
    return id >= (spans[at]?.first ?? Infinity);
  };
}

async function readPending(client: pg.ClientBase): Promise<Span[]> {
  const sql = `SELECT lower(span)::float8 AS first, (upper(span) - 1)::float8 AS last FROM unnest(${UNINDEXED}) span ORDER BY 1`;
  return (await client.query<Span>(sql)).rows;
}

async function firstStoredFrom(client: pg.ClientBase, block: number): Promise<number | undefined> {
  const sql = 'SELECT min(block)::float8 AS block FROM search_blocks WHERE block >= $1';
  return (await client.query<{ block: number | null }>(sql, [block])).rows[0]?.block ?? undefined;
}

async function readBlocks(client: pg.ClientBase, first: number, last: number): Promise<Block[]> {
  const { rows } = await client.query<Omit<Block, 'texts'> & { texts: string | null }>(
    `SELECT block::float8, outcomes, grams, texts, digest FROM search_blocks b
     WHERE block BETWEEN $1 AND $2 ORDER BY b.block`,
    [first, last],
  );
  return rows.map((row) => ({ ...row, texts: row.texts ?? undefined }));
}

import { hash } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { addGrams, newFilter } from './grams.js';
import { lineLike, lineOf } from './index-text.js';

/** A block holds the changes whose ids, divided by this, give its number. */
export const BLOCK_CHANGES = 64;
/** A pull waits this long at each of its steps. */
const BUSY_MS = 0.25;

export interface BlockChange {
  id: number;
  outcome: number;
  /** A duplicate has neither, and is found through its original. */
  name: Buffer | undefined;
  metadata: Buffer | undefined;
}

/** A row of `search_blocks`. */
export interface Block {
  block: number;
  outcomes: number;
  grams: Buffer;
  texts: string | undefined;
  digest: Buffer;
}

/**
 * Without changes it is a block that was too large to read, and that every search must look into.
 *
 * @param storedLines Gives the demangled names, for a check of the stored block.
 */
export async function buildBlock(
  block: number,
  changes: BlockChange[] | undefined,
  storedLines?: string[],
): Promise<Block> {
  if (!changes)
    return { block, outcomes: -1, grams: Buffer.of(0xff), texts: undefined, digest: digestOf('') };
  const lines = Array.from({ length: BLOCK_CHANGES }, () => '');
  let outcomes = 0;
  for (const change of changes) {
    const { id, name, metadata } = change;
    const [at, record] = [id % BLOCK_CHANGES, name && metadata && { name, metadata }];
    if (record) lines[at] = storedLines ? lineLike(storedLines[at] ?? '', record) : lineOf(record);
    outcomes |= 1 << change.outcome;
    if (busyTooLong()) await giveWay();
  }
  const texts = lines.join('\n');
  const grams = newFilter(texts.length, block);
  for (const line of lines) {
    addGrams(grams, line);
    if (busyTooLong()) await giveWay();
  }
  return { block, outcomes, grams, texts, digest: digestOf(texts) };
}

export function digestOf(texts: string): Buffer {
  return hash('sha256', texts, 'buffer');
}

let busySince = 0;

function busyTooLong(): boolean {
  return performance.now() - busySince > BUSY_MS;
}

async function giveWay(): Promise<void> {
  await nextTurn();
  busySince = performance.now();
}

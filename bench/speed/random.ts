import { createCipheriv, hash } from 'node:crypto';

const BLOCK = Buffer.alloc(4096);

export type Random = ReturnType<typeof seededRandom>;

/** The same numbers for the same seed, from a cipher's key stream. */
export function seededRandom(seed: string) {
  const cipher = createCipheriv('aes-128-ctr', hash('md5', seed, 'buffer'), Buffer.alloc(16));
  let [stream, used] = [BLOCK, BLOCK.length];
  /** From 0 to under 1. */
  function fraction(): number {
    if (used === stream.length) [stream, used] = [cipher.update(BLOCK), 0];
    used += 4;
    return stream.readUInt32LE(used - 4) / 2 ** 32;
  }
  return {
    fraction,
    below: (limit: number) => Math.floor(fraction() * limit),
    bytes: (count: number) => cipher.update(Buffer.alloc(count)),
  };
}

/** The item whose turn it is, where the list starts over at its end. */
export function inTurn<Item>(items: readonly Item[], turn: number): Item {
  const item = items[turn % items.length];
  if (item === undefined) throw new Error('the list is empty');
  return item;
}

// A Bloom filter of a text's runs of 3 and of 4 characters, with two bits and one bit for each.
// The stored filters depend on these hashes: a change to them needs a migration that empties the index.

/** Two filters of this size fit on a page of PostgreSQL. */
const MOST_BYTES = 3968;
const LEAST_BYTES = 16;
const SIZES = 64;

function forEachGram(text: string, visit: (hash: number) => void): void {
  let run = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    run = (run << 8) | ((code ^ (code >> 8)) & 0xff);
    if (i < 2) continue;
    visit(mix(run & 0xffffff));
    visit(mix(run | 0xff000000));
    if (i >= 3) visit(mix(run));
  }
}

/** 31 bits, which PostgreSQL's integer can hold. */
function mix(run: number): number {
  const spread = Math.imul(run, 0x9e3779b1);
  return Math.imul(spread ^ (spread >>> 15), 0x85ebca6b) >>> 1;
}

/**
 * An empty filter for so many characters of text. Sizes vary with the block, or a rare run that shares
 * its bits with common ones would do so in every filter.
 */
export function newFilter(characters: number, block: number): Buffer {
  return Buffer.alloc(Math.min(Math.max(characters, LEAST_BYTES), MOST_BYTES - (block % SIZES)));
}

/** Bits are numbered as by PostgreSQL's get_bit. */
export function addGrams(filter: Buffer, text: string): void {
  const bits = filter.length * 8;
  forEachGram(text, (hash) => {
    const bit = hash % bits;
    filter[bit >> 3] = (filter[bit >> 3] ?? 0) | (1 << (bit & 7));
  });
}

/** In an order that has nothing to do with the texts', so that the first few are a fair sample. */
export function gramHashes(texts: readonly string[]): number[] {
  const hashes = new Set<number>();
  for (const text of texts) forEachGram(text, (hash) => hashes.add(hash));
  return [...hashes].sort((a, b) => a - b);
}

import { hash as digest, randomBytes, randomInt } from 'node:crypto';
import type { PushedFunction } from '#lumina';
import { newFunction } from './made-up-functions.js';

const FILL_BATCH = 50_000;

export interface CorpusFile {
  name?: string;
  /** Which of the corpus's users pushes it, from 0. */
  user: number;
  functions: PushedFunction[];
  /** How many of its hashes no earlier file has. */
  added: number;
}

export interface CorpusPull {
  hashes: Buffer[];
  /** How many must be found. A server may leave out those whose hash it knows under several names. */
  found: { least: number; most: number };
}

/** What a server is filled with. Whatever it has handed out counts as stored. */
export interface Corpus {
  readonly users: number;
  /** How many functions all files have had. */
  readonly size: number;
  /** A new file with this many functions. */
  grow(count: number): CorpusFile;
  /** How many the next file of a fill has. */
  usualCount(): number;
  /** Stored hashes from all over the table, none of which was asked for before. */
  known(count: number): Buffer[];
  /** A new pull, of which half is stored. */
  pull(count: number): CorpusPull;
}

/** One user pushes every hash once. */
export function plainCorpus(): Corpus {
  // Keeps runs against one peer apart.
  const seed = randomBytes(8).toString('hex');
  const hashOf = (id: number) => digest('md5', `${seed} ${id}`, 'buffer');
  const asked = new Set<number>();
  let size = 0;
  const known = (count: number) => drawAnew(count, size, asked, () => randomInt(size)).map(hashOf);
  return {
    users: 1,
    get size() {
      return size;
    },
    grow: (count) => ({
      user: 0,
      functions: Array.from({ length: count }, () => newFunction(hashOf(size++))),
      added: count,
    }),
    usualCount: () => FILL_BATCH,
    known,
    pull: (count) => ({
      hashes: known(count / 2).flatMap((hash) => [hash, randomBytes(16)]),
      found: { least: count / 2, most: count / 2 },
    }),
  };
}

/** Draws ids that are not in `asked`, and adds them. It starts over once half of all `stored` ones were drawn. */
export function drawAnew(count: number, stored: number, asked: Set<number>, draw: () => number): number[] {
  if (count > stored) throw new Error(`the corpus has ${stored} hashes, and ${count} are needed`);
  if (asked.size + count > stored / 2) asked.clear();
  return Array.from({ length: count }, () => {
    let id = draw();
    while (asked.has(id)) id = draw();
    asked.add(id);
    return id;
  });
}

export function distinctHashes(functions: PushedFunction[]): number {
  return new Set(functions.map(({ hash }) => hash.toString('latin1'))).size;
}

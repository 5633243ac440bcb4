import { Injectable } from '@nestjs/common';
import { checkPackedBytes } from '../bulk/packed-rows.js';
import { slices } from '../bulk/slices.js';
import { FunctionCaches, type Pulled } from '../functions/function-caches.js';
import { sameHash } from '../functions/hash-map.js';
import { inKeyOrder } from '../functions/key-order.js';
import { HASH_BYTES } from '../push/change.js';
import { Refusal } from '../refusal.js';
import { PullCounter } from './pull-counter.js';
import { PullSources } from './pull-sources.js';
import type { PullReading } from './pull.repository.js';

export const MAX_PULL_HASHES = 10_000;
/** Answers of this size fit memory that is reused. Larger ones get fresh pages, which doubles their cost. */
const PART_HASHES = 400;
/** PostgreSQL works on some parts while the server unpacks another, and connections stay free for others. */
const PARTS_AT_ONCE = 3;
/** About what the object of a cached answer takes. */
const OBJECT_BYTES = 100;

/** Null for a hash that is not known. */
export type Answers = (Pulled | null)[];

@Injectable()
export class PullService {
  private lastWork = -Infinity;

  constructor(
    private readonly caches: FunctionCaches,
    private readonly sources: PullSources,
    private readonly counter: PullCounter,
  ) {}

  /** How long ago this server last worked on a pull. */
  get idleMs(): number {
    return performance.now() - this.lastWork;
  }

  /** The served record for each hash, in order. Read their `pulls` before this pull is counted. */
  async pull(hashes: readonly Buffer[]): Promise<Answers> {
    checkHashes(hashes);
    this.lastWork = performance.now();
    const cache = this.caches.trusted ? this.caches.pulled : undefined;
    const unread: number[] = [];
    const answers = hashes.map((hash, place) => {
      const cached = cache?.get(hash);
      if (cached === undefined) unread.push(place);
      return cached ?? null;
    });
    if (unread.length > 0) await this.readAll(hashes, unread, answers);
    // Records from the cache, and those asked for twice, were not read.
    checkAnswers(answers);
    return answers;
  }

  /** Counts a pull of each of these known functions. A door calls it once nothing can refuse its answer. */
  count(hashes: Iterable<Buffer>): void {
    for (const hash of hashes) {
      this.counter.tally.count(hash);
      const cached = this.caches.pulled.get(hash);
      if (cached) cached.pulls++;
    }
  }

  /** Fills in the answers at the `unread` places. A hash that is asked for many times is read once. */
  private async readAll(hashes: readonly Buffer[], unread: number[], answers: Answers): Promise<void> {
    const hashAt = (place: number) => hashes[place] as Buffer;
    const distinct: number[] = [];
    const repeats: [place: number, first: number][] = [];
    for (const place of inKeyOrder(unread, hashAt)) {
      const last = distinct.at(-1);
      if (last !== undefined && sameHash(hashAt(last), hashAt(place))) repeats.push([place, last]);
      else distinct.push(place);
    }
    const parts = slices(distinct, PART_HASHES);
    let bytesRead = 0;
    const readParts = async () => {
      for (const part of parts) {
        const { found, bytes } = await this.read(part.map(hashAt));
        part.forEach((place, i) => (answers[place] = found[i] ?? null));
        checkPackedBytes((bytesRead += bytes));
      }
    };
    await (distinct.length > PART_HASHES
      ? Promise.all(Array.from({ length: PARTS_AT_ONCE }, readParts))
      : readParts());
    for (const [place, first] of repeats) answers[place] = answers[first] ?? null;
  }

  private async read(hashes: Buffer[]): Promise<PullReading> {
    const { tally } = this.counter;
    const [undisturbed, mark] = [this.caches.watch(), tally.mark()];
    const reading = await this.sources.read(hashes);
    this.lastWork = performance.now();
    const cacheable = undisturbed();
    hashes.forEach((hash, i) => {
      const pulled = reading.found[i] ?? null;
      if (pulled) pulled.pulls += tally.lacking(hash, mark, reading.lastBatch);
      if (cacheable) this.caches.pulled.set(hash, pulled, pulled ? pulled.bytes + OBJECT_BYTES : 0);
    });
    return reading;
  }
}

/** Refuses answers that are too large to hold for one request. */
export function checkAnswers(answers: Answers): void {
  let bytes = 0;
  for (const each of answers) if (each) bytes += each.bytes;
  checkPackedBytes(bytes);
}

export function checkHashes(hashes: readonly Buffer[]): void {
  if (hashes.length > MAX_PULL_HASHES) {
    throw new Refusal('limit', `${hashes.length} hashes in one request; the limit is ${MAX_PULL_HASHES}`);
  }
  const bad = hashes.findIndex((hash) => hash.length !== HASH_BYTES);
  if (bad >= 0)
    throw new Refusal('invalid', `hash ${bad + 1} has ${hashes[bad]?.length} bytes, not ${HASH_BYTES}`);
}

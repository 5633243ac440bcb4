import { Injectable } from '@nestjs/common';
import { checkPackedBytes } from '../bulk/packed-rows.js';
import { slices } from '../bulk/slices.js';
import { FunctionCaches, type Pulled } from '../functions/function-caches.js';
import { inKeyOrder } from '../functions/key-order.js';
import { keyOf } from '../functions/served.js';
import { HASH_BYTES } from '../push/change.js';
import { Refusal } from '../refusal.js';
import { PullCounter } from './pull-counter.js';
import { PullSources } from './pull-sources.js';

export const MAX_PULL_HASHES = 10_000;
/** Answers of this size fit memory that is reused. Larger ones get fresh pages, which doubles their cost. */
const PART_HASHES = 400;
/** PostgreSQL works on some parts while the server unpacks another, and connections stay free for others. */
const PARTS_AT_ONCE = 3;

/** Null for a hash that is not known; undefined until it has been read. */
type Found = Pulled | null | undefined;

interface Unread {
  hash: Buffer;
  place: number;
}

@Injectable()
export class PullService {
  constructor(
    private readonly caches: FunctionCaches,
    private readonly sources: PullSources,
    private readonly counter: PullCounter,
  ) {}

  /** The served record for each hash, in order, with its count of pulls before this one. */
  async pull(hashes: readonly Buffer[], { count }: { count: boolean }): Promise<(Pulled | undefined)[]> {
    checkHashes(hashes);
    const cache = this.caches.trusted ? this.caches.pulled : undefined;
    const unread: Unread[] = [];
    const found = hashes.map((hash, place) => {
      const cached = cache?.get(hash);
      if (cached === undefined) unread.push({ hash, place });
      return cached;
    });
    if (unread.length > 0) await this.readAll(unread, found);

    const answers = found.map((pulled) =>
      pulled ? { record: pulled.record, score: pulled.score, pulls: pulled.pulls } : undefined,
    );
    // Records from the cache, and those asked for twice, were not read.
    checkPackedBytes(bytesOf(answers));
    if (count) hashes.forEach((hash, place) => found[place] && this.count(hash));
    return answers;
  }

  /** Counts one pull of a known function, for a door that does so only once it has sent its reply. */
  count(hash: Buffer): void {
    this.counter.tally.count(keyOf(hash));
    const cached = this.caches.pulled.get(hash);
    if (cached) cached.pulls++;
  }

  /** Fills in `found`. A hash that is asked for many times is read once. */
  private async readAll(unread: Unread[], found: Found[]): Promise<void> {
    const distinct: Unread[] = [];
    const repeats: [place: number, first: number][] = [];
    for (const each of inKeyOrder(unread)) {
      const last = distinct.at(-1);
      if (last && last.hash[15] === each.hash[15] && last.hash.equals(each.hash))
        repeats.push([each.place, last.place]);
      else distinct.push(each);
    }
    const parts = slices(distinct, PART_HASHES);
    let bytesRead = 0;
    const readParts = async () => {
      for (const part of parts) {
        const bytes = await this.read(part, found);
        checkPackedBytes((bytesRead += bytes));
      }
    };
    await (distinct.length > PART_HASHES
      ? Promise.all(Array.from({ length: PARTS_AT_ONCE }, readParts))
      : readParts());
    for (const [place, first] of repeats) found[place] = found[first];
  }

  /** Gives the size of what it read. */
  private async read(part: Unread[], found: Found[]): Promise<number> {
    const { tally } = this.counter;
    const [undisturbed, mark] = [this.caches.watch(), tally.mark()];
    const reading = await this.sources.read(part.map(({ hash }) => hash));
    const cacheable = undisturbed();
    part.forEach(({ hash, place }, i) => {
      const pulled = (found[place] = reading.found[i] ?? null);
      if (pulled) pulled.pulls += tally.lacking(keyOf(hash), mark, reading.lastBatch);
      if (cacheable) this.caches.pulled.set(hash, pulled, pulled?.bytes ?? 0);
    });
    return reading.bytes;
  }
}

export function bytesOf(answers: readonly (Pulled | undefined)[]): number {
  let bytes = 0;
  for (const each of answers) if (each) bytes += each.record.name.length + each.record.metadata.length;
  return bytes;
}

export function checkHashes(hashes: readonly Buffer[]): void {
  if (hashes.length > MAX_PULL_HASHES) {
    throw new Refusal('limit', `${hashes.length} hashes in one request; the limit is ${MAX_PULL_HASHES}`);
  }
  const bad = hashes.findIndex((hash) => hash.length !== HASH_BYTES);
  if (bad >= 0)
    throw new Refusal('invalid', `hash ${bad + 1} has ${hashes[bad]?.length} bytes, not ${HASH_BYTES}`);
}

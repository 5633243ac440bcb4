import { Injectable } from '@nestjs/common';
import { checkPackedBytes } from '../bulk/packed-rows.js';
import { slices } from '../bulk/slices.js';
import { FunctionCaches, type Pulled } from '../functions/function-caches.js';
import { HashMap } from '../functions/hash-map.js';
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

interface Asked {
  hash: Buffer;
  pulled: Pulled | null | undefined;
  /** An earlier request for this hash, which is read in its place. */
  sameAs: Asked | undefined;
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
    const asked = hashes.map((hash): Asked => ({
      hash,
      pulled: undefined,
      sameAs: undefined,
    }));
    const parts = slices(inKeyOrder(asked), PART_HASHES);
    let bytesRead = 0;
    const answerParts = async () => {
      for (const part of parts) {
        const unread = this.recall(part);
        const bytes = unread.length > 0 ? await this.read(unread) : 0;
        checkPackedBytes((bytesRead += bytes));
        for (const each of part) if (each.sameAs) each.pulled = each.sameAs.pulled;
      }
    };
    await (asked.length > PART_HASHES
      ? Promise.all(Array.from({ length: PARTS_AT_ONCE }, answerParts))
      : answerParts());

    const answers = asked.map(({ pulled }) =>
      pulled ? { record: pulled.record, score: pulled.score, pulls: pulled.pulls } : undefined,
    );
    // Records from the cache, and those asked for twice, were not read.
    checkPackedBytes(bytesOf(answers));
    if (count) for (const { hash, pulled } of asked) if (pulled) this.count(hash);
    return answers;
  }

  /** Counts one pull of a known function, for a door that does so only once its whole reply stands. */
  count(hash: Buffer): void {
    this.counter.tally.count(keyOf(hash));
    const cached = this.caches.pulled.get(hash);
    if (cached) cached.pulls++;
  }

  /** Answers from the cache, and gives what is left to read. */
  private recall(part: Asked[]): Asked[] {
    const cache = this.caches.trusted ? this.caches.pulled : undefined;
    const unread = new HashMap<Asked>();
    for (const each of part) {
      each.pulled = cache?.get(each.hash);
      if (each.pulled === undefined && !(each.sameAs = unread.get(each.hash))) unread.set(each.hash, each);
    }
    return unread.values;
  }

  /** Gives the size of what it read. */
  private async read(part: Asked[]): Promise<number> {
    const { tally } = this.counter;
    const [undisturbed, mark] = [this.caches.watch(), tally.mark()];
    const { found, bytes, lastBatch } = await this.sources.read(part.map(({ hash }) => hash));
    const cacheable = undisturbed();
    part.forEach((each, i) => {
      const pulled = (each.pulled = found[i] ?? null);
      if (pulled) pulled.pulls += tally.lacking(keyOf(each.hash), mark, lastBatch);
      if (cacheable) this.caches.pulled.set(each.hash, pulled, pulled?.bytes ?? 0);
    });
    return bytes;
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

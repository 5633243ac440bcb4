import { Injectable } from '@nestjs/common';
import { slices } from '../bulk/slices.js';
import { FunctionCaches, type Pulled, recordBytes } from '../functions/function-caches.js';
import { type HashKey, keyOf } from '../functions/served.js';
import { HASH_BYTES } from '../push/change.js';
import { Refusal } from '../refusal.js';
import { PullCounter } from './pull-counter.js';
import { PullSources } from './pull-sources.js';

export const MAX_PULL_HASHES = 10_000;
/** A pull reads in parts, so that PostgreSQL works on one while the server unpacks another. */
const READ_HASHES = 2500;

interface Asked {
  hash: Buffer;
  key: HashKey;
  pulled: Pulled | null | undefined;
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
    const unread = new Map<HashKey, Asked>();
    const asked = hashes.map((hash): Asked => {
      const key = keyOf(hash);
      const each = unread.get(key) ?? { hash, key, pulled: cache?.get(key) };
      if (each.pulled === undefined) unread.set(key, each);
      return each;
    });
    await Promise.all(Array.from(slices([...unread.values()], READ_HASHES), (part) => this.read(part)));

    const answers = asked.map(({ pulled }) =>
      pulled ? { record: pulled.record, score: pulled.score, pulls: pulled.pulls } : undefined,
    );
    if (count) for (const { key, pulled } of asked) if (pulled) this.count(key);
    return answers;
  }

  private async read(part: Asked[]): Promise<void> {
    const { tally } = this.counter;
    const [undisturbed, mark] = [this.caches.watch(), tally.mark()];
    const { found, lastBatch } = await this.sources.read(part.map(({ hash }) => hash));
    const cacheable = undisturbed();
    part.forEach((each, i) => {
      const pulled = (each.pulled = found[i] ?? null);
      if (pulled) pulled.pulls += tally.lacking(each.key, mark, lastBatch);
      if (cacheable) this.caches.pulled.set(each.key, pulled, pulled ? recordBytes(pulled.record) : 0);
    });
  }

  private count(key: HashKey): void {
    this.counter.tally.count(key);
    const cached = this.caches.pulled.get(key);
    if (cached) cached.pulls++;
  }
}

export function checkHashes(hashes: readonly Buffer[]): void {
  if (hashes.length > MAX_PULL_HASHES) {
    throw new Refusal('limit', `${hashes.length} hashes in one request; the limit is ${MAX_PULL_HASHES}`);
  }
  const bad = hashes.findIndex((hash) => hash.length !== HASH_BYTES);
  if (bad >= 0)
    throw new Refusal('invalid', `hash ${bad + 1} has ${hashes[bad]?.length} bytes, not ${HASH_BYTES}`);
}

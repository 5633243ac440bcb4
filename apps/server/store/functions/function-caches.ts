import { Injectable } from '@nestjs/common';
import type { FunctionRecord } from '#metadata';
import { HashCache } from '../hashes/hash-cache.js';
import type { Served } from './served.js';

export interface Pulled {
  readonly record: FunctionRecord;
  /** About the record's size. */
  readonly bytes: number;
  readonly score: number;
  /** The counted pulls so far. */
  pulls: number;
}

const CACHE_BYTES = 48 << 20;
/** About what the objects of one cached record take. */
const OBJECT_BYTES = 500;
/** How long the caches are believed after the last look at the chain's events began. */
export const TRUST_MS = 900;

export function recordBytes({ name, metadata }: FunctionRecord): number {
  return name.length + metadata.length + OBJECT_BYTES;
}

/** What this server remembers of `functions`. The EventFeed keeps it true. */
@Injectable()
export class FunctionCaches {
  /** Answers to pulls; null for a hash that is not known. */
  readonly pulled = new HashCache<Pulled | null>(CACHE_BYTES);
  /** What this server's pushes left served, which lets a repeated push skip reading. */
  readonly pushed = new HashCache<Served>(CACHE_BYTES);
  private invalidations = 0;
  private confirmedAt = -Infinity;

  get trusted(): boolean {
    return performance.now() - this.confirmedAt < TRUST_MS;
  }

  /** Every change committed before `time`, on the clock of performance.now(), has been forgotten. */
  confirm(time: number): void {
    this.confirmedAt = time;
  }

  /** Call before a read. The result tells whether what was read may still be cached. */
  watch(): () => boolean {
    const seen = this.invalidations;
    return () => seen === this.invalidations;
  }

  forget(hashes: readonly Buffer[] | 'all'): void {
    this.invalidations++;
    for (const cache of [this.pulled, this.pushed]) {
      if (hashes === 'all') cache.clear();
      else for (const hash of hashes) cache.delete(hash);
    }
  }

  age(): void {
    this.pulled.age();
    this.pushed.age();
  }
}

import { hash as digest } from 'node:crypto';
import type { Pull } from '#matching';
import type { Pulled } from '../../../store/functions/function-caches.js';
import { HASH_BYTES, HashList } from '../../../store/hashes/hash-list.js';
import { HashMap } from '../../../store/hashes/hash-map.js';
import type { Answered } from '../pull.service.js';

/** Positions of a pull that are judged together, with what is served for their hashes. */
export class Stretch implements Pull {
  readonly order: Uint32Array;
  readonly sizes: number[] = [];
  readonly severalNames: number[] = [];
  /** By index. */
  readonly served: (Pulled | null)[] = [];
  private readonly indexes = new HashMap<number>();

  constructor(private readonly parts: readonly Answered[]) {
    this.order = new Uint32Array(parts.reduce((sum, { hashes }) => sum + hashes.length, 0));
    let position = 0;
    for (const { hashes, answers } of parts) {
      hashes.starts.forEach((start, place) => {
        const index = (this.order[position++] = this.indexOf(hashes.bytes, start));
        if (index < this.served.length) return;
        const served = answers[place] ?? null;
        this.served.push(served);
        // 0 would say that the hash is unknown.
        this.sizes.push(served ? Math.max(served.size, 1) : 0);
        this.severalNames.push(Number(served?.severalNames ?? false));
      });
    }
  }

  /** A hash that the pull does not have gets a further index. */
  indexOf(bytes: Buffer, start: number): number {
    const known = this.indexes.placeOf(bytes, start);
    if (known >= 0) return known;
    const index = this.indexes.values.length;
    this.indexes.set(bytes, index, start);
    return index;
  }

  hashOf(index: number): Buffer {
    return this.indexes.hashAt(index);
  }

  /** The same for the same hashes in the same order. */
  digest(): Buffer {
    const all = Buffer.allocUnsafe(this.order.length * HASH_BYTES);
    let at = 0;
    for (const { hashes } of this.parts)
      for (const start of hashes.starts)
        for (let i = 0; i < HASH_BYTES; i++) all[at++] = hashes.bytes[start + i] ?? 0;
    return digest('sha256', all, 'buffer');
  }
}

/** The last positions of a part. */
export function endOf({ hashes, answers }: Answered, count: number): Answered {
  return { hashes: new HashList(hashes.bytes, hashes.starts.slice(-count)), answers: answers.slice(-count) };
}

import { HashMap } from './hash-map.js';

/** About what a hash's slots take. */
const ENTRY_BYTES = 100;

/**
 * A cache in two generations: the older is dropped whole when the newer is full or `age` is called.
 * Entries are views of the buffers that they were read from, and this frees them together.
 */
export class HashCache<Value> {
  private newer = new HashMap<Value | undefined>();
  private older = new HashMap<Value | undefined>();
  private newerBytes = 0;

  constructor(private readonly maxBytes: number) {}

  get(hash: Buffer, start = 0): Value | undefined {
    const value = this.newer.get(hash, start);
    return value === undefined ? this.older.get(hash, start) : value;
  }

  set(hash: Buffer, value: Value, bytes: number, start = 0): void {
    const cost = ENTRY_BYTES + bytes;
    if (cost > this.maxBytes / 2) return this.delete(hash, start);
    if (this.newerBytes + cost > this.maxBytes / 2) this.age();
    this.newer.set(hash, value, start);
    this.newerBytes += cost;
  }

  delete(hash: Buffer, start = 0): void {
    if (this.newer.get(hash, start) !== undefined) this.newer.set(hash, undefined, start);
    if (this.older.get(hash, start) !== undefined) this.older.set(hash, undefined, start);
  }

  age(): void {
    this.older = this.newer;
    this.newer = new HashMap();
    this.newerBytes = 0;
  }

  clear(): void {
    this.age();
    this.age();
  }
}

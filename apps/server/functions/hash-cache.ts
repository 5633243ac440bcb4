import type { HashKey } from './served.js';

/** About what a key, its entry and the entry's objects take on the heap. */
const ENTRY_BYTES = 100;

/**
 * A cache in two generations: the older is dropped whole when the newer is full or `age` is called.
 * Entries are views of the buffers that they were read from, and this frees them together.
 */
export class HashCache<Value> {
  private newer = new Map<HashKey, Value>();
  private older = new Map<HashKey, Value>();
  private newerBytes = 0;

  constructor(private readonly maxBytes: number) {}

  get(key: HashKey): Value | undefined {
    const value = this.newer.get(key);
    return value === undefined ? this.older.get(key) : value;
  }

  set(key: HashKey, value: Value, bytes: number): void {
    const cost = ENTRY_BYTES + bytes;
    if (cost > this.maxBytes / 2) return this.delete(key);
    if (this.newerBytes + cost > this.maxBytes / 2) this.age();
    this.newer.set(key, value);
    this.newerBytes += cost;
  }

  delete(key: HashKey): void {
    this.newer.delete(key);
    this.older.delete(key);
  }

  age(): void {
    this.older = this.newer;
    this.newer = new Map();
    this.newerBytes = 0;
  }

  clear(): void {
    this.age();
    this.age();
  }
}

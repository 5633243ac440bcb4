import { describe, expect, it } from 'vitest';
import { HashCache } from './hash-cache.js';

const hashOf = (text) => Buffer.from(text.padEnd(16));

describe('HashCache', () => {
  it('holds no more than its bound, and keeps the newest', () => {
    const cache = new HashCache(10_000);
    const keys = Array.from({ length: 100 }, (_, i) => hashOf(String(i)));
    for (const key of keys) cache.set(key, key, 900);
    expect(keys.filter((key) => cache.get(key))).toEqual(keys.slice(-10));
  });

  it('never falls back to an older value', () => {
    const cache = new HashCache(10_000);
    const [absent, deleted, huge] = ['absent', 'deleted', 'huge'].map(hashOf);
    for (const key of [absent, deleted, huge]) cache.set(key, 'old', 1);
    cache.age();
    cache.set(absent, null, 0);
    cache.set(deleted, 'new', 1);
    cache.delete(deleted);
    cache.set(huge, 'new', 1e6);
    expect([absent, deleted, huge].map((key) => cache.get(key))).toEqual([null, undefined, undefined]);
  });
});

import { describe, expect, it } from 'vitest';
import { PullTally } from './pull-tally.js';

describe('PullTally', () => {
  it('completes a reading wherever its snapshot fell among the writes', () => {
    const tally = new PullTally();
    const count = (times) => Array.from({ length: times }, () => tally.count('f'));
    count(1);
    tally.seal();
    const mark = tally.mark();
    count(10);
    tally.seal();
    count(100);
    const storedAfterBatch = [0, 1, 11];
    storedAfterBatch.forEach((stored, lastBatch) =>
      expect(stored + tally.lacking('f', mark, lastBatch)).toBe(111),
    );
  });

  it('seals many hashes in several batches, each hash once', () => {
    const tally = new PullTally();
    for (let i = 0; i < 12_000; i++) tally.count(String(i));
    const batches = [];
    while (!tally.isEmpty) batches.push(tally.seal());
    expect(batches.map(({ id }) => id)).toEqual([1, 2, 3]);
    expect(batches.flatMap(({ counts }) => [...counts.keys()])).toHaveLength(12_000);
  });
});

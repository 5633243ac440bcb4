import { describe, expect, it } from 'vitest';
import { PullTally } from './pull-tally.js';

const hashOf = (text) => Buffer.from(String(text).padEnd(16));

function tallyOf(hashes) {
  const tally = new PullTally();
  for (let i = 0; i < hashes; i++) tally.count(hashOf(i));
  return tally;
}

describe('PullTally', () => {
  it('completes a reading wherever its snapshot fell among the writes', () => {
    const tally = new PullTally();
    const count = (times) => Array.from({ length: times }, () => tally.count(hashOf('f')));
    count(1);
    Array.from(tally.batches());
    const mark = tally.mark();
    count(10);
    Array.from(tally.batches());
    count(100);
    const storedAfterBatch = [0, 1, 11];
    storedAfterBatch.forEach((stored, lastBatch) =>
      expect(stored + tally.lacking(hashOf('f'), mark, lastBatch)).toBe(111),
    );
  });

  it('writes many hashes in several batches, each hash once', () => {
    const tally = tallyOf(12_000);
    const batches = [...tally.batches()];
    expect(batches.map(({ id }) => id)).toEqual([1, 2, 3]);
    expect(batches.flatMap(({ counts }) => counts.map(({ hash, pulls }) => [Number(hash), pulls]))).toEqual(
      Array.from({ length: 12_000 }, (_, i) => [i, 1]),
    );
    const lacking = [4999, 5000].map((i) => tally.lacking(hashOf(i), tally.mark(), 1));
    expect(lacking).toEqual([0, 1]);
    expect([...tally.batches()]).toEqual([]);
  });

  it('gives a batch that was not written again, without the pulls since', () => {
    const tally = tallyOf(5001);
    const [, failed] = tally.batches();
    tally.count(hashOf(5000));
    const counts = [{ hash: hashOf(5000), pulls: 1 }];
    expect([failed, ...tally.batches()]).toEqual([2, 2, 3].map((id) => ({ id, counts })));
  });
});

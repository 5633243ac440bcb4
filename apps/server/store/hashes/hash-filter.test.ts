import { hash } from 'node:crypto';
import { expect, it } from 'vitest';
import { HashFilter } from './hash-filter.js';

const hashes = (stem) => Array.from({ length: 100_000 }, (_, i) => hash('md5', stem + i, 'buffer'));

it('holds all that was added, and few others', () => {
  const [filter, added, others] = [new HashFilter(), hashes('added'), hashes('other')];
  expect(filter.mayHold(added[0])).toBe(false);
  for (const each of added) filter.add(each);
  expect(added.every((each) => filter.mayHold(each))).toBe(true);
  expect(others.filter((each) => filter.mayHold(each)).length).toBeLessThan(300);
});

import fc from 'fast-check';
import { expect, it } from 'vitest';
import { MemoryShare } from './memory-budget.js';

it('never goes over its limit, and is whole again once all is released', () => {
  const step = fc.tuple(fc.nat(2), fc.option(fc.nat(200_000)));
  const property = fc.property(fc.array(step, { maxLength: 40, size: 'max' }), (steps) => {
    const budget = { limit: 300_000, used: 0 };
    const shares = [0, 1, 2].map(() => new MemoryShare(budget));
    for (const [place, bytes] of steps) {
      try {
        if (bytes === null) shares[place].release();
        else shares[place].take(bytes);
      } catch (error) {
        expect(error.message).toContain('--lumina-memory');
      }
      expect(budget.used).toBeLessThanOrEqual(budget.limit);
    }
    for (const share of shares) share.release();
    expect(budget.used).toBe(0);
  });
  fc.assert(property, { seed: 3 });
});

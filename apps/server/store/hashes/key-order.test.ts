import fc from 'fast-check';
import { expect, test } from 'vitest';
import { inKeyOrder } from './key-order.js';

test('orders as a stable sort by the prefixes does', () => {
  const prefix = fc.oneof(fc.constantFrom(0, 1, 0xffffffff), fc.nat(0xffffffff));
  fc.assert(
    fc.property(fc.array(prefix, { size: 'medium' }), (prefixes) => {
      const items = prefixes.map((value, place) => ({ value, place }));
      expect(inKeyOrder(items, ({ value }) => value)).toEqual(items.toSorted((a, b) => a.value - b.value));
    }),
    { seed: 1 },
  );
});

import fc from 'fast-check';
import { expect, it } from 'vitest';
import { distinctHashes, HashMap } from './hash-map.js';

it('behaves as a Map does, also for hashes that differ in one bit', () => {
  const hashWith = (bit) => Buffer.from((1n << BigInt(bit)).toString(16).padStart(33, '0').slice(1), 'hex');
  const step = fc.tuple(fc.nat(128), fc.nat());
  fc.assert(
    fc.property(fc.array(step, { maxLength: 300, size: 'max' }), (steps) => {
      const [map, model] = [new HashMap(), new Map()];
      for (const [bit, value] of steps) {
        expect(map.get(hashWith(bit))).toBe(model.get(bit));
        map.set(hashWith(bit), value);
        model.set(bit, value);
      }
      expect(map.values).toEqual([...model.values()]);
      expect(map.values.map((_, place) => map.hashAt(place))).toEqual([...model.keys()].map(hashWith));
    }),
    { seed: 7, numRuns: 50 },
  );
});

it('lists each hash once, where it first occurs', () => {
  const hashes = (fills) => fills.map((fill) => Buffer.alloc(16, fill));
  expect(distinctHashes(hashes([2, 1, 2, 3, 1]).map((hash) => ({ hash })))).toEqual(hashes([2, 1, 3]));
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeEvidence, encodeEvidence, tagOf, type Target } from './evidence.js';

const looseKey = 'ab'.repeat(16);
const small: Target = { kind: 'function', looseKey, name: 'tiny', tag: tagOf('tiny') };
const targets: Target[] = [
  { kind: 'unknown' },
  { kind: 'function', looseKey },
  { kind: 'function', looseKey, tag: tagOf('big') },
  small,
  { kind: 'import', name: 'puts', tag: tagOf('puts') },
  { kind: 'constant', digest: '01'.repeat(8) },
  { kind: 'variable', tag: '02'.repeat(8) },
  small,
];
const evidence = {
  tags: [tagOf('f'), tagOf('alias')],
  repeated: true,
  unlinked: true,
  count: targets.length,
  targets,
};

test('every kind of target comes back', () => {
  expect(decodeEvidence(encodeEvidence(evidence))).toEqual(evidence);
});

test('keeps the first targets when all would be too large', () => {
  const name = 'n'.repeat(25_000);
  const long = Array.from({ length: 5 }, (): Target => ({ kind: 'import', name, tag: tagOf(name) }));
  const bytes = encodeEvidence({ ...evidence, count: 5, targets: long });
  expect(decodeEvidence(bytes)).toMatchObject({ count: 5, targets: long.slice(0, 2) });
});

test('other versions are no evidence, and damaged bytes never throw', () => {
  expect(decodeEvidence(Buffer.of(2, 0, 0, 0))).toBeUndefined();
  const bytes = encodeEvidence(evidence);
  fc.assert(
    fc.property(fc.nat(bytes.length - 1), fc.nat(255), (at, value) => {
      expect(() => decodeEvidence(Buffer.from(bytes).fill(value, at, at + 1))).not.toThrow();
    }),
    { seed: 1, numRuns: 500 },
  );
});

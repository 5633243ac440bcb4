import fc from 'fast-check';
import { expect, test } from 'vitest';
import { hex, mutated, SEEDED } from '../../test/support/arbitraries.js';
import { decodeRecord } from './decode.js';
import { encodeRecord } from './encode.js';
import { sameMeaning } from './same-meaning.js';

const record = (fields) => encodeRecord({ name: 'f', size: 32, ...fields });
const stored = (metadata) => ({ ...record({}), metadata });
const frame = (type) => ({
  localsSize: 8n,
  argumentsSize: 0n,
  savedRegistersSize: 0,
  variables: [{ name: 's', type, offset: 0n }],
});

/** As 0.1.0 wrote `enum E f(__hidden struct S *const this, union U u)`. */
const OLD_METHOD = '011b010c102d01024503ff414a0d0102531d0102550005746869730275';
const METHOD = 'E f(S *const this, U u)';

test.each([
  ['a method', OLD_METHOD, { prototype: METHOD }],
  [
    'nested types',
    '0127010c1001030a5b034d0102530a0c100702ff410a0d0102530004616c6c0563616c6c0574686973',
    { prototype: 'void f(const S (*all)[2], int (*call)(S *this))' },
  ],
  ['a variable', '09120900010000011373000a0d01025300000100', { frame: frame('S *') }],
])('%s in the spelling of 0.1.0 means the same', (_, metadata, fields) => {
  const [old, now] = [stored(hex(metadata)), record(fields)];
  expect(old.metadata).not.toEqual(now.metadata);
  expect([sameMeaning(old, now), sameMeaning(now, old)]).toEqual([true, true]);
});

test('the old spelling is still read, and is never written', () => {
  expect(decodeRecord(stored(hex(OLD_METHOD))).prototype).toBe(
    'enum E f(__hidden struct S *const this, union U u)',
  );
  expect(record({ prototype: 'enum E f(struct S *const this, union U u)' }).metadata).toEqual(
    hex('0116 01 0c10 3d0245 03 4a3d0253 3d0255 00 0574686973 0275'),
  );
});

test.each([
  { name: 'g' },
  { size: 33 },
  { comment: 'more' },
  { prototypeGuessed: true },
  { prototype: '' },
  { prototype: '', comment: 'instead' },
  { prototype: 'E f(T *const this, U u)' },
  { prototype: 'E f(S *this, U u)' },
  { prototype: 'E f(S *const self, U u)' },
  { prototype: 'E f(__unused S *const this, U u)' },
  { undecoded: [{ key: 0, value: hex('00 01') }] },
])('%j is a difference', (change) => {
  const [old, changed] = [stored(hex(OLD_METHOD)), record({ prototype: METHOD, ...change })];
  expect([sameMeaning(old, changed), sameMeaning(changed, old)]).toEqual([false, false]);
});

test('damaged bytes mean the same only if they read alike', () => {
  const now = record({ prototype: METHOD });
  fc.assert(
    fc.property(mutated(fc.constant(hex(OLD_METHOD))), (metadata) => {
      const damaged = stored(metadata);
      expect(sameMeaning(now, damaged)).toBe(sameMeaning(damaged, now));
      if (!sameMeaning(damaged, now)) return;
      expect(decodeRecord(damaged).prototype.replaceAll(/(__hidden|struct|union|enum) /g, '')).toBe(METHOD);
    }),
    { ...SEEDED, numRuns: 500 },
  );
});

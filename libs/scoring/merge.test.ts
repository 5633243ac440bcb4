import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeRecord, encodeRecord, listItems } from '#metadata';
import { anyRecords, hex, recordOf, records, SEEDED } from '../../test/support/arbitraries.js';
import { merge } from './index.js';

const merged = (old, offered) => decodeRecord(merge(encodeRecord(old), encodeRecord(offered)));
const mergedBytes = (old, offered) => merge(recordOf(hex(old)), recordOf(hex(offered))).metadata;
const at = (offset, text) => ({ chunk: 0, offset, text });

test('it is the union, and the new item wins a conflict', () => {
  const old = {
    name: 'a',
    comment: 'old',
    instructionComments: [at(4, 'old'), at(12, 'old')],
    anteriorComments: [at(4, 'above')],
  };
  const offered = {
    name: 'b',
    instructionComments: [at(8, 'new'), at(12, 'new')],
    posteriorComments: [at(4, 'below')],
  };
  expect(merged(old, offered)).toMatchObject({
    ...old,
    ...offered,
    instructionComments: [at(4, 'old'), at(8, 'new'), at(12, 'new')],
  });
});

test("what a tool made never replaces an analyst's work", () => {
  const operand = (representation) => [{ chunk: 0, offset: 2, index: 1, representation }];
  const analyst = {
    name: 'f',
    prototype: 'int f(char *path)',
    prototypeGuessed: false,
    instructionComments: [at(4, 'login')],
    operands: operand(3),
  };
  const tool = {
    name: 'sub_401000',
    prototype: 'int(int)',
    prototypeGuessed: true,
    instructionComments: [at(4, 'switch jump')],
    operands: operand(1),
  };
  expect(merged(analyst, tool)).toMatchObject(analyst);
  expect(merged(tool, analyst)).toMatchObject(analyst);
});

test('variables are matched by offset, and a size stays with its type', () => {
  const framed = (...variables) => ({
    frame: {
      localsSize: 32n,
      argumentsSize: 0n,
      savedRegistersSize: 0,
      variables: variables.map((one) => ({ name: '', type: '', comment: '', repeatableComment: '', ...one })),
    },
  });
  const key = { offset: 8n, name: 'key', type: 'char [16]', size: 16n };
  const { frame } = merged(
    framed(key),
    framed({ offset: 8n, name: 'var_18', comment: 'AES', size: 1n }, { offset: 0n, name: 'fd' }),
  );
  expect(frame.variables).toMatchObject([{ name: 'fd' }, { ...key, comment: 'AES' }]);
});

test('unknown keys and unreadable parts are kept, with keys in rising order', () => {
  expect(mergedBytes('2a 01 aa  09 01 ff  07 09 41', '0b 01 bb  03 01 41  00')).toEqual(
    hex('030141 0901ff 0b01bb 2a01aa 070941'),
  );
});

test('an unreadable part does not replace a readable one', () => {
  expect(mergedBytes('05 04 00040141', '05 01 ff')).toEqual(hex('05 04 00040141'));
  expect(mergedBytes('05 01 ff', '05 04 00040141')).toEqual(hex('05 04 00040141'));
});

test('the same items in another spelling change nothing', () => {
  const old = recordOf(hex('05 09 00 080142 0000 040141  03 01 43'));
  expect(merge(old, recordOf(hex('05 04 00 040141')))).toBe(old);
});

test('merging twice changes nothing more', () => {
  fc.assert(
    fc.property(anyRecords, anyRecords, (old, offered) => {
      const once = merge(old, offered);
      expect(merge(once, offered)).toBe(once);
      expect(merge(old, { ...old })).toBe(old);
    }),
    { ...SEEDED, numRuns: 600 },
  );
});

test('every place that either record fills is filled afterwards, and no other', () => {
  const places = (...sides) => new Set(sides.flatMap(listItems).map(({ topic, place }) => topic + place));
  fc.assert(
    fc.property(records, records, (old, offered) => {
      expect(places(merge(old, offered))).toEqual(places(old, offered));
    }),
    SEEDED,
  );
});

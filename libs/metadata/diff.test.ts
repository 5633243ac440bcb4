import fc from 'fast-check';
import { expect, test } from 'vitest';
import { diffRecords, encodeRecord, listItems } from './index.js';
import { anyRecords, hex, recordOf, SEEDED } from '../../test/support/arbitraries.js';

const commented = (...offsets) =>
  encodeRecord({
    instructionComments: offsets.map((offset) => ({ chunk: 0, offset, text: `at ${offset}` })),
  });

test('an inserted comment is one change', () => {
  expect(diffRecords(commented(8, 16), commented(4, 8, 16))).toEqual([
    { topic: 'instruction comment', place: '+0x4', new: 'at 4' },
  ]);
});

test('changes come in the order of their places', () => {
  expect(diffRecords(commented(10, 256), commented(9, 16)).map(({ place }) => place)).toEqual([
    '+0x9',
    '+0xa',
    '+0x10',
    '+0x100',
  ]);
});

test('a new name is one change, though the prototype shows the name', () => {
  const [before, after] = ['a', 'b'].map((name) => encodeRecord({ name, prototype: 'int(void)' }));
  expect(diffRecords(before, after)).toEqual([{ topic: 'name', place: '', old: 'a', new: 'b' }]);
});

test('a guess that a user confirms is a change', () => {
  const [before, after] = [true, false].map((prototypeGuessed) =>
    encodeRecord({ name: 'f', prototype: 'int(void)', prototypeGuessed }),
  );
  expect(diffRecords(before, after)).toEqual([
    { topic: 'prototype', place: '', old: 'int f(void) /* guessed */', new: 'int f(void)' },
  ]);
});

test('different bytes that display alike are a change', () => {
  expect(diffRecords(recordOf(hex('03 01 e9')), recordOf(hex('03 04 5c786539')))).toHaveLength(1);
});

test('the differences lead from the items of one record to those of the other', () => {
  const itemsOf = (record) =>
    new Map((record ? listItems(record) : []).map(({ topic, place, text }) => [topic + place, text]));
  const side = fc.option(
    anyRecords.map(({ metadata }) => recordOf(metadata)),
    { nil: undefined },
  );
  fc.assert(
    fc.property(side, side, (before, after) => {
      const items = itemsOf(before);
      for (const { topic, place, old, new: now } of diffRecords(before, after)) {
        expect(old).toBe(items.get(topic + place));
        if (now === undefined) items.delete(topic + place);
        else items.set(topic + place, now);
      }
      expect(items).toEqual(itemsOf(after));
      expect(diffRecords(before, before)).toEqual([]);
    }),
    SEEDED,
  );
});

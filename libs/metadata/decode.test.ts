import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  decodeRecord,
  encodePrototype,
  encodeRecord,
  listItems,
  MetadataError,
  parseType,
  splitParts,
} from './index.js';
import { anyRecords, hex, models, recordOf, SEEDED } from '../../test/support/arbitraries.js';

const lines = (record) => listItems(record).map(({ topic, place, text }) => `${topic}|${place}|${text}`);

test('a record with every kind of item decodes, and encodes to the same bytes', () => {
  const record = recordOf(
    hex(
      '01 0a 01 0c3007020a32 00 0270' +
        '02 02 0300' +
        '03 01 41  04 01 42' +
        '05 0c 00 000143 080144 0002 040145' +
        '06 04 00 040146' +
        '07 06 00 04 0147 0148' +
        '08 0c 00 06 fffffffffd ffffffffff' +
        '09 1d 2100 0100 04 01 7f 6e00 0a320000 4900 4a00 0900 55 0000 0000 0100 02 0500' +
        '0a 0c 00 02 30 03 15 1100 0000 0100 02' +
        '0b 02 beef',
    ),
  );
  expect(lines(record)).toEqual([
    'name||f',
    'size||64',
    'prototype||int __cdecl f(char *p)',
    'comment||A',
    'repeatable comment||B',
    'instruction comment|+0x0|C',
    'instruction comment|+0x8|D',
    'instruction comment|chunk 2 +0x4|E',
    'repeatable instruction comment|+0x4|F',
    'anterior comment|+0x4|G',
    'posterior comment|+0x4|H',
    'stack point|+0x6|-0x4',
    'frame||locals 32, saved registers 4, arguments 0 bytes',
    'variable|frame+0x8|n: char *, 4 bytes, offset (flags 0x2)',
    'variable comment|frame+0x8|I',
    'repeatable variable comment|frame+0x8|J',
    'operand|+0x2 op 1|character',
    'operand|+0x5 op 0|offset (target 0x10, flags 0x2)',
    'operand|+0x5 op 1|hex',
    'decompile time||3 s',
    'undecoded|key 11|beef',
  ]);
  expect(encodeRecord(decodeRecord(record))).toEqual(record);
});

test.each([
  ['09 01 ff', 'undecoded|key 9 (frame)|ff'],
  ['01 02 010f', 'undecoded|key 1 (prototype)|010f'],
  ['05 03 000405', 'undecoded|key 5 (instruction comments)|000405'],
  ['2a 00', 'undecoded|key 42|(empty)'],
  ['03 05 41', 'undecoded|trailing bytes|030541'],
  ['03 01 41 03 01 42', 'undecoded|trailing bytes|030142'],
  ['09 0a 0100 0100 00 01 02 0f00 00', 'variable|frame #1|(unnamed): undecoded type 0f00'],
])('%s is kept, and shown as hex', (metadata, line) => {
  const record = recordOf(hex(metadata));
  expect(lines(record).at(-1)).toBe(line);
  expect(encodeRecord(decodeRecord(record))).toEqual(record);
});

test('keys and sites in any order are read, as the plugins write them', () => {
  expect(lines(recordOf(hex('05 09 00 080142 0000 040141  03 01 43  00'))).slice(2)).toEqual([
    'comment||C',
    'instruction comment|+0x4|A',
    'instruction comment|+0x8|B',
  ]);
});

test('text that is not UTF-8 survives, and other text is left alone', () => {
  const plain = encodeRecord({ name: 'f', comment: 'pads with \\x90' });
  expect(decodeRecord(plain)).toMatchObject({ comment: 'pads with \\x90', escaped: false });
  const legacy = { ...plain, name: hex('636166e9') };
  expect(decodeRecord(legacy)).toMatchObject({
    name: 'caf\\xe9',
    comment: 'pads with \\x5cx90',
    escaped: true,
  });
  expect(encodeRecord(decodeRecord(legacy))).toEqual(legacy);
});

test('a function may take its type from a typedef', () => {
  const record = recordOf(hex('01 04 01 3d0254'));
  expect(decodeRecord(record).prototype).toBe('typeof(T) f');
  expect(encodeRecord(decodeRecord(record))).toEqual(record);
});

test('a prototype can be built from a tree', () => {
  const type = {
    kind: 'function',
    returns: { kind: 'basic', name: 'int' },
    parameters: [{ name: 'n', type: parseType('size_t') }],
  };
  expect(decodeRecord(recordOf(encodePrototype(type)))).toMatchObject({
    prototype: 'int f(size_t n)',
    prototypeGuessed: false,
  });
  expect(decodeRecord(recordOf(encodePrototype(type, { guessed: true }))).prototypeGuessed).toBe(true);
});

const at = { chunk: 0, offset: 4 };
const frameOf = (variable) => ({
  localsSize: 0n,
  argumentsSize: 0n,
  savedRegistersSize: 0,
  variables: [{ name: '', type: '', comment: '', repeatableComment: '', ...variable }],
});

test.each([
  [{ name: 'a\0b' }, 'name: it cannot hold a NUL'],
  [{ size: -1 }, 'size: -1 is not a whole number from 0 to 4294967295'],
  [
    { prototype: 'int x' },
    'prototype: expected the parameters of a function, but found the end at character 6',
  ],
  [{ prototype: 'two words' }, 'prototype: expected the parameters of a function'],
  [
    { frame: frameOf({ type: 'int [' }) },
    'frame.variables[0].type: expected a length from 0 to 2147483647, but found the end at character 6',
  ],
  [{ frame: frameOf({ comment: '\0' }) }, 'frame.variables[0].comment: it cannot hold a NUL'],
  [{ frame: { ...frameOf({}), savedRegistersSize: 65_536 } }, 'frame.savedRegistersSize: 65536 is not'],
  [
    {
      anteriorComments: [
        { ...at, text: 'a' },
        { ...at, text: 'b' },
      ],
    },
    'anteriorComments: there are two at +0x4',
  ],
  [{ operands: [{ ...at, index: 2, representation: 1 }] }, 'operands[0].index: 2 is not'],
  [{ operands: [{ ...at, index: 0, representation: 14 }] }, 'operands[0].representation: 14 is unknown'],
  [{ operands: [{ ...at, index: 0, representation: 5 }] }, 'operands[0].reference: an offset needs one'],
  [{ comment: 'a', undecoded: [{ key: 3, value: hex('62') }] }, 'undecoded[0].key: part 3 is given twice'],
])('a model that cannot be stored is refused %#', (model, message) => {
  expect(() => encodeRecord(model)).toThrow(MetadataError);
  expect(() => encodeRecord(model)).toThrow(message);
});

test('any model survives encoding', () => {
  fc.assert(
    fc.property(models, (made) => {
      const model = { ...made, prototype: '', prototypeGuessed: false, escaped: false };
      expect(decodeRecord(encodeRecord(model))).toEqual(model);
    }),
    SEEDED,
  );
});

test('any bytes decode, and say the same after being encoded again', () => {
  const unordered = (record) => lines(record).sort();
  fc.assert(
    fc.property(anyRecords, (record) => {
      // A repeated key is trailing bytes only while its first, which may be empty, is still there.
      fc.pre(splitParts(splitParts(record.metadata).tail).values.size === 0);
      expect(unordered(encodeRecord(decodeRecord(record)))).toEqual(unordered(record));
    }),
    { ...SEEDED, numRuns: 1000 },
  );
});

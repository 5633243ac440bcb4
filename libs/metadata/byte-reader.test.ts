import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ByteReader, ByteWriter, DecodeError } from './index.js';
import { bytes, hex, SEEDED } from '../../test/support/arbitraries.js';

test.each([
  ['dd', 0x7f, '7f'],
  ['dd', 0x80, '8080'],
  ['dd', 0x3fff, 'bfff'],
  ['dd', 0x4000, 'c0004000'],
  ['dd', 0x1fffffff, 'dfffffff'],
  ['dd', 0x20000000, 'ff20000000'],
  ['dw', 0x3fff, 'bfff'],
  ['dw', 0x4000, 'ff4000'],
  ['dq', 0x200000001n, '0102'],
  ['dq', 2n ** 53n + 1n, '01c0200000'],
  ['ea', 0n, '0100'],
  ['ea', 0xffffffffn, '0001'],
  ['ea', 2n ** 64n - 1n, '0000'],
])('%s %s is %s', (form, value, encoded) => {
  expect(new ByteWriter()[form](value).finish()).toEqual(hex(encoded));
  expect(new ByteReader(hex(encoded))[form]('value')).toBe(value);
});

test('every lead byte of a long form reads as that form', () => {
  expect(new ByteReader(hex('e0 00000005')).dd('value')).toBe(5);
  expect(new ByteReader(hex('c0 0005')).dw('value')).toBe(5);
});

test('a sequence of values comes back, through a writer that must grow', () => {
  const values = fc.tuple(
    fc.integer(),
    fc.nat(0xffff),
    fc.maxSafeInteger(),
    fc.bigInt(0n, 2n ** 64n - 1n),
    bytes({ min: 1 }),
    bytes(),
  );
  fc.assert(
    fc.property(values, ([dd, dw, dq, ea, str, blob]) => {
      const reader = new ByteReader(
        new ByteWriter(1).dd(dd).dw(dw).dq(dq).ea(ea).str(str).bytes(blob).finish(),
      );
      const read = [
        reader.signedDd(''),
        reader.dw(''),
        Number(BigInt.asIntN(64, reader.dq(''))),
        reader.ea(''),
        reader.str(''),
        reader.bytes(''),
      ];
      expect([...read, reader.remaining]).toEqual([dd, dw, dq, ea, str, blob, 0]);
    }),
    SEEDED,
  );
});

test.each([
  ['dd', 'size at byte 1 is cut short: it needs 4 of the 2 bytes that are left', 'c001'],
  ['str', 'size at byte 1 is cut short: it has no closing NUL', '6162'],
  ['bytes', 'size at byte 2 is cut short: it needs 2 of the 1 bytes that are left', '0261'],
  ['count', 'size at byte 1 claims 5 items, but only 1 bytes follow', '0500'],
  ['finish', 'size at byte 1 should end here, but 2 more bytes follow', '0500'],
])('%s stays within its bounds: %s', (form, message, inside) => {
  const read = () => new ByteReader(hex(`00 ${inside} 00000000`), 1, 3)[form]('size');
  expect(read).toThrow(DecodeError);
  expect(read).toThrow(message);
});

test('a string with a NUL is not written', () => {
  expect(() => new ByteWriter().str('a\0b')).toThrow('cannot hold a NUL');
});

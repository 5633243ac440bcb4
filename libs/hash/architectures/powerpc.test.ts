import { expect, test } from 'vitest';
import { analyse, GOT } from '../sample.testing.js';

test.each([
  ['a call', '48000101', '03fffffc'],
  ['a conditional branch to outside', '41820100', '0000fffc'],
  ['no branch within', '41820004 4e800020', '00000000 00000000'],
  ['both halves of an address', '3c600040 38632010', '0000ffff 0000ffff'],
  ['neither half of a constant', '3c601234 38632010', '00000000 00000000'],
  ['no thread-local offset', '3d220000 80699000', '00000000 00000000'],
])('the hash masks %s', (_what, code, mask) => {
  expect(analyse('PowerPC', code).mask).toBe(mask);
});

test('position-independent code refers to a GOT entry', () => {
  // bcl; mflr r30; addis r30, r30, high; addi r30, r30, low; lwz r3, -0x8000(r30)
  const { mask, uses } = analyse('PowerPC', '429f0005 7fc802a6 3fde0001 3bde9ffc 807e8000');
  expect(mask).toBe('00000000 00000000 0000ffff 0000ffff 0000ffff');
  expect(uses).toEqual(['address 403000']);
});

test('the loose key ignores a thread-local offset, and the ADDIS that the linker may blank', () => {
  expect(analyse('PowerPC', '3d220000 80699000').looseKey).toBe(
    analyse('PowerPC', '60000000 80629040').looseKey,
  );
});

test('the loose key ignores whether a TOC entry is loaded or its content computed', () => {
  const sample = (code) => analyse('PowerPC', code, { bits: 64, bigEndian: false, globalPointer: GOT });
  // addis r9, r2, 1; ld r3, 8(r9), against nop; addi r3, r2, 16
  const loaded = sample('0100223d 080069e8');
  expect(loaded.mask).toBe('ffff0000 fcff0000');
  expect(sample('00000060 10006238').looseKey).toBe(loaded.looseKey);
});

import { expect, test } from 'vitest';
import { analyse } from '../sample.testing.js';

const RET = 'c0035fd6';
const ADRP = '000000b0';

test.each([
  ['BL, even a recursive one', '00000094', 'ffffff03'],
  ['B to outside', '40000014', 'ffffff03'],
  ['TBZ to outside', '00080836', 'e0ff0700'],
  ['CBZ to outside', '00080034', 'e0ffff00'],
  ['no branch within', `20000034 ${RET}`, '00000000 00000000'],
  ['a literal load', '00080058', 'e0ffff00'],
  ['ADRP and the load that completes it', `${ADRP} 000840f9`, 'e0ffff60 00fc3f00'],
  ['no offset of zero', `${ADRP} 000040f9`, 'e0ffff60 00000000'],
  ['no offset from a complete address', `${ADRP} 00400091 000840f9`, 'e0ffff60 00fc3f00 00000000'],
  ['no offset from an overwritten page', `${ADRP} 20008052 000840f9`, 'e0ffff60 00000000 00000000'],
  [
    'an offset from a page saved on the stack',
    `${ADRP} e10301a9 e20f40f9 420840f9`,
    'e0ffff60 00000000 00000000 00fc3f00',
  ],
])('the hash masks %s', (_what, code, mask) => {
  expect(analyse('AArch64', code).mask).toBe(mask);
});

test('the loose key ignores whether an offset is zero', () => {
  const [zero, other] = ['000040f9', '000840f9'].map((load) => analyse('AArch64', `${ADRP} ${load}`));
  expect(zero.looseKey).toBe(other.looseKey);
  expect([zero.uses, other.uses]).toEqual([['address 402000'], ['address 402010']]);
});

test.each([
  ['added to the thread pointer', '41d03bd5 21004091 21000191', '41d03bd5 21004091 21000291'],
  ['moved in two halves', '0000a0d2 000880f2', '0000a0d2 001080f2'],
])('the loose key alone ignores a thread-local offset %s', (_how, first, second) => {
  const [one, other] = [first, second].map((code) => analyse('AArch64', `${code} ${RET}`));
  expect(one.hash).not.toBe(other.hash);
  expect(one.looseKey).toBe(other.looseKey);
});

test('a load that the linker moved to a veneer counts as in place', () => {
  const before = `${'20008052'.repeat(1023)} ${ADRP}`;
  const moved = analyse('AArch64', `${before} 02000014 ${RET}`, { after: '000840f9 feffff17' });
  const plain = analyse('AArch64', `${before} 000840f9 ${RET}`);
  expect(moved.looseKey).toBe(plain.looseKey);
  expect(moved.uses).toEqual(plain.uses);
});

import { expect, test } from 'vitest';
import { analyse } from '../sample.testing.js';

const RET = '8280';
const sample = (code, options = {}) => analyse('RISC-V', code, { globalPointer: 0x402110, ...options });

test.each([
  ['a call', 'ef000010', '00f0ffff'],
  ['a far call', '97000000 e7800010', '00f0ffff 0000f0ff'],
  ['a compressed branch to outside', '09c1', '7c1c'],
  ['no branch within', `09c1 ${RET}`, '0000 0000'],
  ['both parts of an address', '17150000 13050501', '00f0ffff 0000f0ff'],
  ['the split offset of a store', '17150000 2328b500', '00f0ffff 800f00fe'],
  ['an offset from GP', '138501f0', '0000f0ff'],
  ['no thread-local offset', '03250204', '00000000'],
])('the hash masks %s', (_what, code, mask) => {
  expect(sample(code).mask).toBe(mask);
});

test('one encoding is a call in 32 bits and an addition in 64', () => {
  expect(sample('0121', { bits: 32 }).uses).toEqual(['call 401400']);
  expect(sample('0121').uses).toEqual([]);
});

test.each([
  ['a call', '97000000 e7800010', 'ef000010'],
  ['an address', '17150000 13050501', '138501f0'],
  ['a thread-local offset', '8567 9297 03a50714', '03250204'],
])('the loose key and the references survive the relaxation of %s', (_what, long, short) => {
  const [one, other] = [long, short].map((code) => sample(`${code} ${RET}`));
  expect(one.looseKey).toBe(other.looseKey);
  expect(one.uses).toEqual(other.uses);
});

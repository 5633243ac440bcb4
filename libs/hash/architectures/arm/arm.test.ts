import { expect, test } from 'vitest';
import { analyse } from '../../sample.testing.js';

test.each([
  ['BL', 'A32', '3e0000eb', 'ffffff00'],
  ['B to outside', 'A32', '3e00000a', 'ffffff00'],
  ['no branch within', 'A32', 'ffffff0a 1eff2fe1', '00000000 00000000'],
  ['a load from outside', 'A32', 'f4009fe5', 'ff0f0000'],
  ['a load from the pool after it', 'A32', '00009fe5 1eff2fe1 3e0000eb', 'ff0f0000 00000000 00000000'],
  ['BL', 'Thumb', '00f07cf8', 'ff07ff2f'],
  ['a short branch to outside', 'Thumb', '40d0 40e0', 'ff00 ff07'],
  ['CBZ to outside', 'Thumb', '40b1', 'f802'],
  ['ADR', 'Thumb', '10a0', 'ff00'],
  ['a load from outside', 'Thumb', '1048', 'ff00'],
  ['nothing of a pool amid the code', 'Thumb', '0048 01e0 00f07cf8 7047', '0000 0000 00000000 0000'],
  ['nothing in a table of cases', 'Thumb', '0128 dfe800f0 01e0 7047', '0000 00000000 0000 0000'],
])('the hash masks %s in %s', (_what, target, code, mask) => {
  expect(analyse(target, code).mask).toBe(mask);
});

test.each([
  ['A32', 'eb00003e', '00ffffff'],
  ['Thumb', 'f000f87c', '07ff2fff'],
])('masks follow the byte order of big-endian %s', (target, code, mask) => {
  expect(analyse(target, code, { bigEndian: true }).mask).toBe(mask);
});

test.each([
  ['A32', '04009fe5 00008fe0 1eff2fe1', '04100000'],
  ['Thumb', '0148 7844 7047 00bf', '0a100000'],
])('an offset in a %s literal pool is a reference, and in neither key', (target, code, literal) => {
  const [one, other] = [literal, '00200000'].map((word) => analyse(target, `${code} ${word}`));
  expect(one.uses).toEqual(['address 402010']);
  expect(one.hash).toBe(other.hash);
  expect(one.looseKey).toBe(other.looseKey);
});

test('a large constant in a literal pool stays in the loose key', () => {
  const [one, other] = ['78563412', '79563412'].map((word) => analyse('Thumb', `0048 7047 ${word}`));
  expect(one.looseKey).not.toBe(other.looseKey);
});

test('MOVW and MOVT of an address are a reference, and not in the loose key', () => {
  const [one, other] = ['10', '20'].map((low) => analyse('A32', `${low}0002e3 400040e3 1eff2fe1`));
  expect(one.uses).toEqual(['address 402010']);
  expect(one.looseKey).toBe(other.looseKey);
});

test('a call tells the mode of its target', () => {
  expect(analyse('Thumb', '00f07ef8 00f07ce8').uses).toEqual(['call 401101', 'call 401100']);
  expect(analyse('A32', '3e0000eb 3d0000fa').uses).toEqual(['call 401100', 'call 401101']);
});

test('a function hashes alike whether or not its bounds take in the pool after it', () => {
  const [code, pool] = ['0148 7844 7047', '00bf 0a100000'];
  expect(analyse('Thumb', `${code} ${pool}`).hash).toBe(analyse('Thumb', code, { after: pool }).hash);
});

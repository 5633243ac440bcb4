import fc from 'fast-check';
import { expect, it } from 'vitest';
import { bytes, fileName, shortened, splitDifference } from './format.js';

it('marks whole words as the difference', () => {
  expect(splitDifference('int f(int size)', 'int f(int sizes, int n)')).toEqual([
    ['int f(int ', 'size', ')'],
    ['int f(int ', 'sizes, int n', ')'],
  ]);
});

it('loses nothing of two texts that it splits', () => {
  const text = fc.string({ unit: fc.constantFrom('a', 'b', ' ', '\n', '😀', '😁') });
  const property = fc.property(text, text, (one, other) => {
    const [a, b] = splitDifference(one, other);
    expect([a.join(''), b.join(''), a[0], a[2]]).toEqual([one, other, b[0], b[2]]);
  });
  fc.assert(property, { seed: 1 });
});

it('does not cut a character in half', () => {
  expect([1, 2, 3, 4].map((length) => shortened('😀😀', length))).toEqual(['…', '😀…', '😀…', '😀😀']);
});

it('names files of either system, and sizes', () => {
  expect(['C:\\re\\a.dll', '/re/a.so', 'a'].map(fileName)).toEqual(['a.dll', 'a.so', 'a']);
  expect([0, 1024, 9_227_469].map(bytes)).toEqual(['0 B', '1 KiB', '8.8 MiB']);
});

import { expect, it } from 'vitest';
import { bytes, fileName, shortened } from './format.js';

it('does not cut a character in half', () => {
  expect([1, 2, 3, 4].map((length) => shortened('😀😀', length))).toEqual(['…', '😀…', '😀…', '😀😀']);
});

it('names files of either system, and sizes', () => {
  expect(['C:\\re\\a.dll', '/re/a.so', 'a'].map(fileName)).toEqual(['a.dll', 'a.so', 'a']);
  expect([0, 1024, 9_227_469].map(bytes)).toEqual(['0 B', '1 KiB', '8.8 MiB']);
});

import fc from 'fast-check';
import { expect, it } from 'vitest';
import { diffWords } from './word-diff.js';

const joined = (stretches) => stretches.map(({ text }) => text).join('');

it('marks only the words that differ', () => {
  const sides = diffWords('int f(char *text, int size)', 'bool f(char *text, int sizes)');
  const marked = (side) => sides[side].filter(({ own }) => own).map(({ text }) => text);
  expect([marked('old'), marked('new')]).toEqual([
    ['int', 'size'],
    ['bool', 'sizes'],
  ]);
});

it('loses nothing of either text', () => {
  const text = fc.string({ unit: fc.constantFrom('a', 'é', ' ', '\r', '\n', '😀', '😁') });
  const property = fc.property(text, text, (old, edited) => {
    const sides = diffWords(old, edited);
    expect([joined(sides.old), joined(sides.new)]).toEqual([old, edited]);
  });
  fc.assert(property, { seed: 1 });
});

it('gives up on long texts with little in common', () => {
  expect(diffWords('a '.repeat(5000), 'b,'.repeat(5000))).toBeUndefined();
});

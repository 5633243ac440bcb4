import { expect, it } from 'vitest';
import { parseFilter, parseIdRange, parseTimeRange, selectsAll } from './filter.js';

const clock = { now: new Date('2026-03-15T12:00Z'), zone: 'UTC' };

it('reads ranges of ids', () => {
  expect(['7', '7..9', '7..', '..9', '0..9'].map(parseIdRange).map(Object.values)).toEqual([
    [7, 7],
    [7, 9],
    [7, 0],
    [0, 9],
    [0, 9],
  ]);
});

it.for([
  ['2026-03-01', '2026-03-01T00:00Z', '2026-03-01T23:59:59.999Z'],
  ['2026-03-01..yesterday', '2026-03-01T00:00Z', '2026-03-14T23:59:59.999Z'],
  ['-2w', '2026-03-01T12:00Z', undefined],
  ['..-1d', undefined, '2026-03-14T12:00Z'],
] as const)('reads the times %s', ([text, first, last]) => {
  expect(parseTimeRange(text, clock)).toEqual({
    first: first && new Date(first),
    last: last && new Date(last),
  });
});

it.for([
  [{ push: '0' }, 'not an id'],
  [{ push: '..0' }, 'not an id'],
  [{ change: '9..7' }, 'ends before it begins'],
  [{ change: '..' }, 'not a range'],
  [{ change: '1..2..3' }, 'not a range'],
  [{ time: 'now..-1d' }, 'ends before it begins'],
  [{ hash: 'abc' }, 'at least the first 4'],
  [{ outcome: 'added,won' }, '"won" is not an outcome'],
] as const)('refuses %j', ([text, reason]) => {
  expect(() => parseFilter(text, clock)).toThrow(reason);
});

it('tells a filter without conditions', () => {
  const texts = [{}, { push: '0..' }, { push: '1' }, { func: 'f' }, { outcome: 'Kept out' }, { time: '-1d' }];
  expect(texts.map((text) => selectsAll(parseFilter(text)))).toEqual([
    true,
    true,
    false,
    false,
    false,
    false,
  ]);
});

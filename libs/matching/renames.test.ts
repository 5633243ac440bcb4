import { expect, test } from 'vitest';
import { applyRenames, type Submission } from './renames.js';

/** `calls` is the one import that it refers to; without it there is no evidence, as from IDA. */
function said(
  name: string,
  standing: Submission['standing'],
  { calls = '', ...rest }: Partial<Submission> & { calls?: string } = {},
) {
  const targets = [{ kind: 'import' as const, name: calls, tag: calls }];
  const evidence = calls ? { tags: [], repeated: false, count: 1, targets } : undefined;
  const address = BigInt(name.charCodeAt(0));
  return {
    name,
    inputMd5: 'first',
    address,
    standing,
    evidence,
    score: 500,
    corrects: false,
    twin: false,
    ...rest,
  };
}

const first = said('x', 'won', { calls: 'a' });
const twins = [said('x', 'won', { calls: 'a', twin: true }), said('y', 'lost', { calls: 'b', twin: true })];
const doubles = [twins[0], said('y', 'lost', { calls: 'a', twin: true })];

test.each([
  ['twins stay apart', twins, 'x', 'x y'],
  ['so do wrappers from two files', [first, said('y', 'overrode', { calls: 'b' })], 'y', 'x y'],
  ['equal opinions both stand', [first, said('y', 'lost', { calls: 'a' })], 'x', 'x y'],
  ['a better record renames', [first, said('y', 'won', { calls: 'a', score: 900 })], 'y', 'x>y y'],
  ['a worse one adds its evidence', [first, said('y', 'lost', { calls: 'a', score: 100 })], 'x', 'x y>x'],
  ['so does one that yields', [first, said('y', 'yielded', { calls: 'a', score: 900 })], 'x', 'x y>x'],
  ['an override from IDA renames', [first, said('z', 'overrode')], 'z', 'x>z'],
  ['of twins it renames the served one', [...twins, said('z', 'overrode')], 'z', 'x>z y'],
  ['or the one at its address', [...twins, said('z', 'overrode', { previousName: 'y' })], 'z', 'x y>z'],
  [
    'a twin that is not served can be corrected',
    [...twins, said('z', 'lost', { previousName: 'y', corrects: true })],
    'x',
    'x y>z',
  ],
  ['but not by another user', [...twins, said('z', 'lost', { previousName: 'y' })], 'x', 'x y'],
  [
    'or the one with its evidence',
    [...twins, said('z', 'overrode', { calls: 'b', twin: true, inputMd5: 'second' })],
    'z',
    'x y>z z',
  ],
  [
    'doubles are renamed by their addresses',
    [
      ...doubles,
      said('z', 'overrode', { calls: 'a', twin: true, inputMd5: 'second', address: 121n }),
      said('x', 'overrode', { calls: 'a', twin: true, inputMd5: 'second' }),
    ],
    'x',
    'x y>z z x',
  ],
  [
    'doubles stay apart under override',
    doubles.map((each) => ({ ...each, standing: 'overrode' as const })),
    'y',
    'x y',
  ],
  [
    'mangled names are different functions',
    [said('_Z1x', 'won', { calls: 'a' }), said('_Z1y', 'won', { calls: 'a', score: 900 })],
    '_Z1y',
    '_Z1x _Z1y',
  ],
  [
    'the old name does not come back',
    [first, said('z', 'overrode'), said('x', 'lost', { calls: 'a' })],
    'z',
    'x>z x>z',
  ],
  [
    'nor does that of a twin, by its score',
    [
      ...twins,
      said('z', 'overrode', { previousName: 'y', score: 100 }),
      twins[1],
      said('x', 'won', { calls: 'a' }),
    ],
    'x',
    'x y>z y>z x',
  ],
  ['a loser without evidence is dropped', [...twins, said('z', 'lost')], 'x', 'x y'],
  ['generated names are no names', [said('sub_401000', 'won'), said('x', 'won', { calls: 'a' })], 'x', 'x'],
  ['a withdrawal brings a loser back', [said('x', 'lost'), said('y', 'won', { score: 1 })], 'x', 'x'],
])('%s', (_, submissions, served, expected) => {
  const entries = applyRenames(submissions, served);
  const shown = entries.map(({ source, record }) => [...new Set([source.name, record.name])].join('>'));
  expect(shown.join(' ')).toBe(expected);
});

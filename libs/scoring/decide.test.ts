import { expect, test } from 'vitest';
import { encodeRecord } from '#metadata';
import { decide, PUSH_MODES, score } from './index.js';

function contender(model, source = {}) {
  const record = encodeRecord(model);
  return {
    record,
    score: score(record),
    source: { user: 'ada', inputMd5: Buffer.alloc(16), address: 1n, ...source },
  };
}

const held = contender({ name: 'open_config', comment: 'Opens it.' });
const tied = { name: 'load_config', comment: 'Loads it.' };
const rich = { ...tied, prototype: 'int(char *path)' };

test.each(PUSH_MODES)('%s adds a first record and confirms the same one', (mode) => {
  expect(decide(undefined, held, mode)).toEqual({ outcome: 'added', served: held });
  const again = contender({ name: 'open_config', comment: 'Opens it.' }, { user: 'bob' });
  expect(decide(held, again, mode)).toEqual({ outcome: 'confirmed', served: held });
});

test.each([
  ['a higher score', 'if-better', 'replaced', contender(rich, { user: 'bob' })],
  ['a lower score', 'if-better', 'outscored', contender({ name: 'x' })],
  ['a correction', 'if-better', 'replaced', contender(tied)],
  ['a tie by another user', 'if-better', 'outscored', contender(tied, { user: 'bob' })],
  ['a tie from another file', 'if-better', 'outscored', contender(tied, { inputMd5: Buffer.alloc(16, 1) })],
  ['a tie at another address', 'if-better', 'outscored', contender(tied, { address: 2n })],
  [
    'a generated name with a higher score',
    'if-better',
    'outscored',
    contender({ ...rich, name: 'sub_401000' }),
  ],
  ['a generated name', 'override', 'replaced', contender({ name: 'sub_401000' })],
  ['a higher score', 'keep', 'kept-out', contender(rich)],
  ['nothing new', 'merge', 'confirmed', contender({ name: 'sub_401000', comment: 'Opens it.' })],
])('%s under %s is %s', (_, mode, outcome, offer) => {
  const decision = decide(held, offer, mode);
  expect(decision.outcome).toBe(outcome);
  expect(decision.served).toBe(outcome === 'replaced' ? offer : held);
});

test("a merge serves the union, with its own score and the offer's source", () => {
  const offer = contender({ name: 'open_config', prototype: 'int()' }, { user: 'bob' });
  const served = contender(
    { name: 'open_config', prototype: 'int()', comment: 'Opens it.' },
    { user: 'bob' },
  );
  expect(decide(held, offer, 'merge')).toEqual({ outcome: 'merged', served });
});

test("today's spelling of a type takes the place of 0.1.0's, and is no conflict with it", () => {
  const now = contender({ name: 'f', prototype: 'E f(S *const this, U u)' }, { user: 'bob' });
  const metadata = Buffer.from('011b010c102d01024503ff414a0d0102531d0102550005746869730275', 'hex');
  const old = { ...now, record: { ...now.record, metadata }, source: held.source };
  const outcomes = (before, offer, rules?) =>
    PUSH_MODES.map((mode) => decide(before, offer, mode, { rules }).outcome);
  expect(outcomes(old, now)).toEqual(['replaced', 'replaced', 'confirmed', 'replaced']);
  expect(outcomes(now, old)).toEqual(PUSH_MODES.map(() => 'confirmed'));
  expect(outcomes(old, now, 1)).toEqual(['outscored', 'replaced', 'kept-out', 'merged']);
});

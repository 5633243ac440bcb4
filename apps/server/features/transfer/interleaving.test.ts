import fc from 'fast-check';
import { expect, test } from 'vitest';
import { untangle } from './interleaving.js';

/** Takes changes as `[push, hash]` by rising id, and gives them in the order for a replay. */
function reorder(pairs) {
  const changes = pairs.map(([push, hash], i) => ({ id: i + 1, push, hash }));
  const pushes = [...new Set(changes.map(({ push }) => push))].map((id) => {
    const own = changes.filter(({ push }) => push === id);
    const follows = own
      .flatMap((each) => changes.findLast((other) => other.hash === each.hash && other.id < each.id) ?? [])
      .filter(({ push }) => push !== id)
      .map(({ push, id: change }) => ({ push, change }));
    return { id, first: own[0].id, last: own.at(-1).id, follows };
  });
  return [...untangle(pushes)].flatMap(({ first, last, pushes: some }) =>
    changes.filter(({ id, push }) => id >= first && id <= last && some.includes(push)),
  );
}

const idsOf = (text) =>
  reorder(text.split(' ').map(([push, hash]) => [Number(push), hash])).map(({ id }) => id);

test.for([
  ['that share nothing', '1a 2b 1c 2d', [1, 3, 2, 4]],
  ['of which the first to start follows the other', '1a 2b 2c 1b', [2, 3, 1, 4]],
  ['that each follow the other', '1a 2b 1c 2a 1b 2d', [1, 2, 4, 6, 3, 5]],
])('pushes %s', ([, changes, ids]) => expect(idsOf(changes)).toEqual(ids));

test('every change comes once, and those of one hash or one push stay in order', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(4), fc.nat(9)), { maxLength: 25, size: 'max' }), (pairs) => {
      const changes = reorder(pairs);
      expect(changes).toHaveLength(pairs.length);
      for (const [i, one] of changes.entries()) {
        const related = changes
          .slice(0, i)
          .filter(({ push, hash }) => push === one.push || hash === one.hash);
        expect(related.filter(({ id }) => id >= one.id)).toEqual([]);
      }
    }),
    { seed: 1, numRuns: 300 },
  );
});

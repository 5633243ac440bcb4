import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SEEDED } from '../../../test/support/arbitraries.js';
import { doubtfulHashes } from './pull.js';
import { choose, newServer } from './server.testing.js';

function serverWith(pushes) {
  const server = newServer();
  for (const push of pushes) server.push(...push);
  return server;
}

const answers = (cases) =>
  test.each(cases)('%s', (_, pushes, pull, expected) => expect(serverWith(pushes).pull(pull)).toBe(expected));

const TWINS = ['one', 'a b h:x c d e f h:y g i'];
const PROGRAM = 'a b h c d e f h g i';
const SINGLE = ['one', 'a b h:x c d'];
const run = Array.from({ length: 40 }, (_, index) => `n${index}`);
const RUN = `a ${run.map((name) => `h:${name}`).join(' ')} b`;
const RUN_PULL = `a ${run.map(() => 'h').join(' ')} b`;

describe('twins', () => {
  answers([
    ['are told apart by their neighbours', [TWINS], 'e f h g i a b h c d', 'e f y g i a b x c d'],
    ['one side is enough', [TWINS], 'u h g i', '- y g i'],
    ['get no name among strangers', [TWINS], 'u h v', '- - -'],
    ['nor among equal neighbours', [['one', 'a h:x b . . . . . a h:y b']], 'a h b', 'a - b'],
    ['nor if the two sides disagree', [['one', 'a b h:x c d']], 'a b h h c d', 'a b - - c d'],
    ['may come from two files', [SINGLE, ['two', 'e f h:y g i']], PROGRAM, 'a b x c d e f y g i'],
    [
      'or from two pushes of one',
      [
        ['one', 'a b h:x c d'],
        ['one', '. . . . . e f h:y g i'],
      ],
      PROGRAM,
      'a b x c d e f y g i',
    ],
    [
      'with mangled names, whatever they score',
      [
        ['one', 'a h:_Z1x b'],
        ['two', 'c h:_Z1y d', { score: 900 }],
      ],
      'a h b',
      'a _Z1x b',
    ],
    ['in a run are counted from its ends', [['one', RUN]], RUN_PULL, `a ${run.join(' ')} b`],
    ['also if much lies between them', [['one', RUN, { spacing: 4096 }]], RUN_PULL, `a ${run.join(' ')} b`],
    ['that nobody named get no name', [SINGLE], PROGRAM, 'a b x c d - - - - -'],
    [
      'are found across functions that were not pushed',
      [['one', 'a . h:x . . b . . . c . h:y . d']],
      'c u h v d a w h u u b',
      'c - y - d a - x - - b',
    ],
    [
      'but not farther than the bytes allow',
      [['one', 'a . h:x . . . . . . . b . h:y']],
      'a u u u u u u h',
      'a - - - - - - -',
    ],
    [
      'copies of a static function all get its name',
      [['one', 'a b h:x c d h:x e']],
      'a b h c u h v',
      'a b x c - x -',
    ],
    [
      'in the members of a library are told by the members around',
      [['one', 'a b h:x c d e f h:y g i', { spacing: 2 ** 32 }]],
      'e f h g i',
      'e f y g i',
    ],
  ]);
});

describe('the served record is given', () => {
  const LUMEN = ['lumen', 'a b h:x c d', { base: 0 }];
  answers([
    ['for a pull of one hash', [TWINS], 'h', 'x'],
    ['however often it asks', [TWINS], 'h h h', 'x x x'],
    ['for one name that is asked for once', [SINGLE], 'u h v', '- x -'],
    [
      'for one name in a pull in no order',
      [['one', 'a b c d e f g i j k']],
      'k a f k c j a',
      'k a f k c j a',
    ],
    ['or in one that is too short to tell', [SINGLE], 'h c h', 'x c x'],
    ['for an import without addresses', [LUMEN], 'a b h c d h', 'a b x c d x'],
    ['also under several names', [['lumen', 'h:_Z1x h:_Z1y', { base: 0 }]], 'u h v h', '- _Z1x - _Z1x'],
    [
      'unless context finds another function',
      [
        ['lumen', 'h:_Z1x', { base: 0 }],
        ['one', 'a h:_Z1y b'],
      ],
      'a h b h',
      'a _Z1y b _Z1x',
    ],
    [
      'for generated names',
      [['one', 'a h:sub_401000 b h:sub_402000']],
      'a h b h',
      'a sub_401000 b sub_401000',
    ],
  ]);
});

describe('between opinions the score and the modes decide', () => {
  const [override, better] = [
    { mode: 'override', score: 100, base: 0x9000 },
    { score: 900, base: 0x9000 },
  ];
  answers([
    ['an override from another file', [SINGLE, ['two', 'h:z', override]], 'a b h c d', 'a b z c d'],
    ['even among other neighbours', [SINGLE, ['two', 'e h:z f', override]], 'a b h c d', 'a b z c d'],
    ['a better record', [SINGLE, ['two', 'e h:z f', better]], 'a b h c d', 'a b z c d'],
    [
      'a worse one loses in its own file',
      [SINGLE, ['two', 'a b h:z c d e', { score: 100 }]],
      'a b h c d e',
      'a b x c d e',
    ],
    ['so does an equal one', [SINGLE, ['two', 'a b h:z c d e']], 'a b h c d e', 'a b x c d e'],
    [
      'and one that yields',
      [SINGLE, ['two', 'a b h:z c d e', { mode: 'keep', score: 900 }]],
      'a b h c d e',
      'a b x c d e',
    ],
    [
      'and one from an analyst who named other neighbours',
      [
        ['one', 'a . . h:x . . .'],
        ['two', '. b c h:z d e f', { score: 100 }],
      ],
      'a b c h d e f',
      'a b c x d e f',
    ],
    [
      'a twin is renamed at its address',
      [TWINS, ['one', '. . . . . . . h:z']],
      PROGRAM,
      'a b x c d e f z g i',
    ],
    [
      'but not by another user who does no better',
      [TWINS, ['one', '. . . . . . . h:z', { user: 'other' }]],
      PROGRAM,
      'a b x c d e f y g i',
    ],
    [
      'or among its neighbours in another file',
      [TWINS, ['two', 'e f h:z g i', better]],
      PROGRAM,
      'a b x c d e f z g i',
    ],
    [
      'of which one side may differ',
      [TWINS, ['two', 'u v h:z g i a b h:x c d', override]],
      PROGRAM,
      'a b x c d e f z g i',
    ],
    [
      'without a clue, the served twin is overridden',
      [TWINS, ['two', 'h:z', override]],
      PROGRAM,
      'a b z c d e f y g i',
    ],
    [
      'an overridden twin does not come back by its score',
      [TWINS, ['two', 'e f h:z g i', override], TWINS],
      PROGRAM,
      'a b x c d e f z g i',
    ],
  ]);
});

describe('a guess that is pushed back', () => {
  const GUESS = ['guess', 'e f h:x g i'];
  const often = Array.from({ length: 9 }, (_, index) => [`guess ${index}`, GUESS[1]]);
  answers([
    ['is not given again where the hash has a twin', [SINGLE, GUESS], PROGRAM, 'a b x c d e f - g i'],
    [
      'yields to the right name, however often it came',
      [SINGLE, ...often, ['two', 'f h:y g']],
      'e f h g i',
      'e f y g i',
    ],
    [
      'also if it went to every twin',
      [TWINS, ['guess', 'u a b h:x c d e f h:x g i v']],
      `u ${PROGRAM} v`,
      'u a b x c d e f y g i v',
    ],
    [
      'breaks no tie',
      [
        ['one', 'a h:x b . . . . . a h:y b'],
        ['guess', 'u a h:x b v'],
      ],
      'u a h b v',
      'u a - b v',
    ],
    [
      'is mended without renaming the real function',
      [TWINS, GUESS, ['guess', '. . h:y', { mode: 'override' }]],
      PROGRAM,
      'a b x c d e f y g i',
    ],
  ]);
});

test('only hashes with several names or positions need their history', () => {
  const order = Uint32Array.of(0, 1, 2, 2, 3, 3);
  expect(doubtfulHashes({ order, sizes: [64, 64, 64, 0], severalNames: [0, 1, 0, 0] })).toEqual([1, 2]);
});

test('a twin gets its own record where the served one is a union', () => {
  const sighting = (name, address, neighbour) => ({
    name,
    address,
    inputMd5: 'one',
    user: 'u',
    pushId: 1,
    score: 500,
    standing: 'won',
    before: [],
    after: [{ hash: neighbour, distance: 64 }],
  });
  const sightings = [sighting('x', 0x1000n, 1), sighting('y', 0x2000n, 2)];
  const pull = {
    order: Uint32Array.of(0, 2, 1),
    sizes: [64, 64, 64],
    severalNames: [1, 0, 0],
  };
  const chosen = (merged) => choose(pull, new Map([[0, { servedName: 'y', merged, sightings }]]));
  expect([...chosen(false)]).toEqual([]);
  expect([...chosen(true)]).toEqual([[0, sightings[1]]]);
});

describe('for any library', () => {
  /** Object files that each begin and end with a function of their own, around twins. */
  const libraries = fc
    .array(fc.array(fc.constantFrom('h', 'k', 'm'), { minLength: 1, maxLength: 12 }), {
      minLength: 2,
      maxLength: 8,
    })
    .map((objects) =>
      objects.map((twins, object) => [
        `first${object}`,
        ...twins.map((hash, index) => `${hash}:f${object}_${index}`),
        `last${object}`,
      ]),
    );
  const links = libraries.chain((objects) =>
    fc.tuple(fc.constant(objects), fc.shuffledSubarray(objects, { minLength: 1 })),
  );
  const words = (objects, part = (word) => word) => objects.flat().map(part).join(' ');
  const hashesOf = (objects) => words(objects, (word) => word.split(':')[0]);
  const namesOf = (objects) => words(objects, (word) => word.split(':').at(-1));
  const RUNS = { ...SEEDED, numRuns: 150 };

  test('any choice and order of its objects is named in full', () => {
    fc.assert(
      fc.property(links, ([library, program]) => {
        expect(serverWith([['one', words(library)]]).pull(hashesOf(program))).toBe(namesOf(program));
      }),
      RUNS,
    );
  });

  test('pushing the answers back brings no wrong name that was not given before', () => {
    fc.assert(
      fc.property(links, fc.infiniteStream(fc.boolean()), ([library, program], coins) => {
        const server = serverWith([['one', words(library, (word) => (coins.next().value ? word : '.'))]]);
        const hashes = hashesOf(program).split(' ');
        const before = server.pull(hashes.join(' ')).split(' ');
        const back = before.map((name, index) => (name === '-' ? '.' : `${hashes[index]}:${name}`)).join(' ');
        server.push('two', back);
        const once = server.pull(hashes.join(' '));
        const right = namesOf(program).split(' ');
        for (const [index, name] of once.split(' ').entries())
          expect([before[index], '-', right[index]]).toContain(name);
        server.push('three', back);
        expect(server.pull(hashes.join(' '))).toBe(once);
      }),
      RUNS,
    );
  });

  test('an override at any address shows there and nowhere else', () => {
    fc.assert(
      fc.property(libraries, fc.nat(), (library, number) => {
        const hashes = hashesOf(library).split(' ');
        const chosen = number % hashes.length;
        const override = hashes.map((hash, index) => (index === chosen ? `${hash}:renamed` : '.')).join(' ');
        const server = serverWith([
          ['one', words(library)],
          ['copy', override, { mode: 'override', score: 1 }],
        ]);
        expect(server.pull(hashes.join(' '))).toBe(
          namesOf(library).split(' ').with(chosen, 'renamed').join(' '),
        );
      }),
      RUNS,
    );
  });
});

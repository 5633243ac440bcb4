import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeRecord, encodeRecord } from '#metadata';
import { anyRecords, hex, models, recordOf, SEEDED } from '../../test/support/arbitraries.js';
import { score, SCORE_VERSION, scoreBreakdown } from './index.js';

const scoreOf = (model) => score(encodeRecord(model));
const comments = (count, text = 'note') =>
  Array.from({ length: count }, (_, offset) => ({ chunk: 0, offset, text }));
const variable = (fields) => ({ name: '', type: '', comment: '', repeatableComment: '', ...fields });
const FRAME = { localsSize: 0n, argumentsSize: 0n, savedRegistersSize: 0, variables: [] };

test('version 1 scores each kind as documented', () => {
  const record = encodeRecord({
    name: 'open_config',
    prototype: 'int(char *path, int a2)',
    comment: 'Opens it.',
    instructionComments: comments(2),
    repeatableInstructionComments: comments(1),
    posteriorComments: comments(1),
    stackPoints: [{ chunk: 0, offset: 1, delta: 4n }],
    frame: {
      ...FRAME,
      variables: [variable({ name: 'fd', type: 'int', comment: 'owned' }), variable({ name: 'var_8' })],
    },
    operands: [1, 3, 11].map((representation, offset) => ({ chunk: 0, offset, index: 1, representation })),
    decompileSeconds: 9n,
  });
  expect(scoreBreakdown(record).map(({ kind, count, points }) => `${kind} ${count} ${points}`)).toEqual([
    'name 1 500',
    'prototype 1 500',
    'parameter names 1 20',
    'function comments 1 100',
    'instruction comments 3 83',
    'extra comments 1 30',
    'stack points 1 20',
    'variable names 1 20',
    'variable types 1 10',
    'variable comments 1 30',
    'chosen operands 1 10',
    'routine operands 1 1',
  ]);
  expect([SCORE_VERSION, score(record)]).toEqual([1, 1324]);
});

test('generated text and unreadable parts score nothing', () => {
  expect(
    scoreOf({ name: 'sub_401000', instructionComments: comments(60, 'jumptable 00401000 case 3') }),
  ).toBe(0);
  expect(score(recordOf(hex('05 06 00 040141 0409  2a 01 41'), ''))).toBe(0);
});

test("a user's prototype outweighs any guessed one", () => {
  const parameters = Array.from({ length: 200 }, (_, index) => `int name${index}`).join();
  expect(scoreOf({ prototype: `int(${parameters})`, prototypeGuessed: true })).toBe(100);
  expect(scoreOf({ prototype: 'int()' })).toBe(500);
});

test('returns diminish, but never to nothing', () => {
  const gain = (count) =>
    scoreOf({ instructionComments: comments(count + 1) }) - scoreOf({ instructionComments: comments(count) });
  expect([0, 10, 90, 1000].map(gain)).toEqual([30, 15, 3, 1]);
});

test("adding an analyst's item raises the score", () => {
  const site = { chunk: 9, offset: 0 };
  const listed = (list, item) => (model) => ({ [list]: [...model[list], { ...site, ...item }] });
  const inFrame =
    (fields) =>
    ({ frame = FRAME }) => ({ frame: { ...frame, variables: [...frame.variables, variable(fields)] } });
  const additions = [
    ...['instruction', 'repeatableInstruction', 'anterior', 'posterior'].map((kind) =>
      listed(`${kind}Comments`, { text: 'note' }),
    ),
    listed('stackPoints', { delta: 8n }),
    listed('operands', { index: 0, representation: 8 }),
    ...[{ name: 'key' }, { type: 'int' }, { comment: 'note' }, { repeatableComment: 'note' }].map(inFrame),
  ];
  fc.assert(
    fc.property(
      models,
      fc.constantFrom(...additions),
      (model, add) => scoreOf({ ...model, ...add(model) }) > scoreOf(model),
    ),
    SEEDED,
  );
});

test('adding any part never lowers the score', () => {
  fc.assert(
    fc.property(models, (model) => {
      for (const field of Object.keys(model).filter((name) => name !== 'prototypeGuessed')) {
        const { [field]: _, ...without } = model;
        expect(scoreOf(without)).toBeLessThanOrEqual(scoreOf(model));
      }
    }),
    { ...SEEDED, numRuns: 100 },
  );
});

test('any bytes have a score, which is the sum of its parts and agrees with the typed model', () => {
  fc.assert(
    fc.property(anyRecords, (record) => {
      const parts = scoreBreakdown(record);
      expect(parts.reduce((sum, { points }) => sum + points, 0)).toBe(score(record));
      const { frame, stackPoints } = decodeRecord(record);
      const counted = (kind) => parts.find((part) => part.kind === kind)?.count ?? 0;
      expect(counted('stack points') > 0).toBe(stackPoints.length > 0);
      if (frame)
        expect(counted('variable types')).toBe(
          frame.variables.filter((one) => one.type || one.undecodedType?.[0]).length,
        );
    }),
    { ...SEEDED, numRuns: 1000 },
  );
});

test('a prototype scores the same in the spelling of 0.1.0', () => {
  const now = encodeRecord({ name: 'f', prototype: 'enum E f(struct S *const this, union U u)' });
  const metadata = Buffer.from('011b010c102d01024503ff414a0d0102531d0102550005746869730275', 'hex');
  expect(scoreBreakdown({ ...now, metadata })).toEqual(scoreBreakdown(now));
});

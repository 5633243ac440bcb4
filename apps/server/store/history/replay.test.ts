import fc from 'fast-check';
import { expect, it } from 'vitest';
import { FunctionMetadata } from '#api/generated/lucerna/v1/metadata.js';
import { encodeRecord, listItems } from '#metadata';
import { decide, PUSH_MODES, score } from '#scoring';
import { blame } from '../../features/history/blame.js';
import { servedAt, servedNow, timeline } from './replay.js';
import type { StoredChange } from './stored-change.js';

const NONE = Buffer.alloc(0);
const comment = fc.record({
  chunk: fc.constant(0),
  offset: fc.constantFrom(4, 8),
  text: fc.constantFrom('a', 'b'),
});
const record = fc
  .record({
    name: fc.constantFrom('sub_401000', 'parse', 'load'),
    instructionComments: fc.array(comment, { maxLength: 1 }),
  })
  .map((fields) => encodeRecord(FunctionMetadata.create({ size: 64, ...fields })));
const push = fc.record({ record, user: fc.constantFrom('ann', 'bob'), mode: fc.constantFrom(...PUSH_MODES) });
const deeds = fc.array(fc.oneof({ arbitrary: push, weight: 3 }, { arbitrary: fc.nat(), weight: 1 }), {
  size: 'medium',
  maxLength: 16,
});

const submit = (held, { record, user, mode }) =>
  decide(held, { record, score: score(record), source: { user, inputMd5: NONE, address: 0n } }, mode);
const serve = (changes) =>
  changes.reduce((held, { record, push }) => submit(held, { record, ...push }).served, undefined);

/** Does each deed a millisecond after the last, as a server would. A number withdraws a change. */
function live(all) {
  const history: StoredChange[] = [];
  const standing = () => history.filter(({ withdrawal }) => !withdrawal);
  const served = [];
  for (const deed of all) {
    const moment = { id: served.length + 1, event: served.length + 1, time: new Date(served.length + 1) };
    if (typeof deed !== 'number') {
      const { record, user, mode } = deed;
      const { outcome } = submit(serve(standing()), deed);
      const push = { ...moment, kind: 'push', user, mode, inputMd5: NONE, idbPath: NONE } as const;
      history.push({
        id: moment.id,
        hash: NONE,
        address: 0n,
        record,
        score: score(record),
        outcome,
        push,
        purged: false,
      });
    } else if (standing().length > 0) standing()[deed % standing().length].withdrawal = moment;
    else continue;
    served.push(serve(standing())?.record);
  }
  return { history, served };
}

const forAnyHistory = (check) =>
  fc.assert(
    fc.property(deeds, (all) => check(live(all))),
    { seed: 7, numRuns: 300 },
  );

it('tells what was served at each time, and around each step', () => {
  forAnyHistory(({ history, served }) => {
    expect(servedAt(history, new Date(0))).toBeUndefined();
    expect(served.map((_, i) => servedAt(history, new Date(i + 1))?.record)).toEqual(served);
    expect(servedNow(history)?.record).toEqual(served.at(-1));
    const steps = timeline(history).map(({ before, after }) => [before?.record, after?.record]);
    expect(steps).toEqual(served.map((after, i) => [served[i - 1], after]));
  });
});

it('treats a purged change as never pushed', () => {
  forAnyHistory(({ history, served }) => {
    if (history.length === 0) return;
    const [first, ...others] = history;
    const purge = { id: 99, event: 99, time: new Date(99) };
    const erased = {
      ...first,
      purged: true,
      record: { name: NONE, size: 0, metadata: NONE },
      withdrawal: first.withdrawal ?? purge,
    };
    const without = serve(others.filter(({ withdrawal }) => !withdrawal))?.record;
    expect(servedAt([erased, ...others], new Date(served.length))?.record).toEqual(without);
    expect(timeline([erased, ...others]).at(-1).after?.record).toEqual(without);
  });
});

it('blames each served item on a standing change that submitted it', () => {
  forAnyHistory(({ history, served }) => {
    const items = blame(history);
    expect(items).toMatchObject(served.at(-1) ? listItems(served.at(-1)) : []);
    for (const { topic, place, text, changeId } of items) {
      const author = history.find(({ id, withdrawal }) => id === changeId && !withdrawal);
      expect(listItems(author.record)).toContainEqual({ topic, place, text });
    }
  });
});

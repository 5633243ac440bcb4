import fc from 'fast-check';
import { expect, it } from 'vitest';
import { FunctionMetadata } from '#api/generated/lucerna/v1/metadata.js';
import { encodeRecord, listItems } from '#metadata';
import { Corrections, decide, PUSH_MODES, score } from '#scoring';
import { blame } from './blame.js';
import { servedNow } from './replay.js';
import type { StoredChange } from './stored-change.js';
import { servedAt, Timeline } from './timeline.js';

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
const push = fc.record({
  record,
  user: fc.constantFrom('ann', 'bob'),
  mode: fc.constantFrom(...PUSH_MODES),
  rules: fc.constantFrom(1, 2),
});
const deeds = fc.array(fc.oneof({ arbitrary: push, weight: 3 }, { arbitrary: fc.nat(), weight: 1 }), {
  size: 'medium',
  maxLength: 16,
});

function serve(changes) {
  const corrections = new Corrections();
  let decision;
  for (const { record, push } of changes) {
    const [held, source] = [decision?.served, { user: push.user, inputMd5: NONE, address: 0n }];
    decision = decide(held, { record, score: score(record), source }, push.mode, {
      rules: push.rules,
      corrections,
    });
    corrections.note(held?.record, record, push.mode, decision.outcome);
  }
  return { outcome: decision?.outcome, record: decision?.served.record };
}

/** Its records must be loaded, as those of a large history are. */
const historyOf = (changes) => ({
  hash: NONE,
  changes: changes.map((change) => ({ ...change, record: undefined })),
  load: async (wanted) => wanted.map(({ id }) => changes.find((change) => change.id === id).record),
});

/** Does each deed a millisecond after the last, as a server would. A number withdraws a change. */
function live(all) {
  const history: StoredChange[] = [];
  const standing = () => history.filter(({ withdrawal }) => !withdrawal);
  const served = [];
  for (const deed of all) {
    const moment = { id: served.length + 1, event: served.length + 1, time: new Date(served.length + 1) };
    if (typeof deed !== 'number') {
      const { record, ...how } = deed;
      const push = { ...moment, ...how, kind: 'push', author: '', inputMd5: NONE } as const;
      const { outcome } = serve([...standing(), { record, push }]);
      history.push({
        id: moment.id,
        contentId: moment.id,
        bytes: 3 << 20,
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
    fc.asyncProperty(deeds, (all) => check(live(all))),
    { seed: 7, numRuns: 300 },
  );

it('tells what was served at each time, and around each step', () =>
  forAnyHistory(async ({ history: changes, served }) => {
    const history = historyOf(changes);
    expect(await servedAt(history, new Date(0))).toBeUndefined();
    expect((await servedNow(history))?.record).toEqual(served.at(-1));
    const timeline = new Timeline(history);
    expect(timeline.steps).toHaveLength(served.length);
    for (const [i, { before, after }] of timeline.steps.entries()) {
      expect((await servedAt(history, new Date(i + 1)))?.record).toEqual(served[i]);
      expect((await timeline.served(before))?.record).toEqual(served[i - 1]);
      expect((await timeline.served(after))?.record).toEqual(served[i]);
    }
  }));

it('treats a purged change as never pushed', () =>
  forAnyHistory(async ({ history: changes, served }) => {
    if (changes.length === 0) return;
    const [first, ...others] = changes;
    const purge = { id: 99, event: 99, time: new Date(99) };
    const erased = {
      ...first,
      purged: true,
      record: { name: NONE, size: 0, metadata: NONE },
      withdrawal: first.withdrawal ?? purge,
    };
    const without = serve(others.filter(({ withdrawal }) => !withdrawal)).record;
    const timeline = new Timeline(historyOf([erased, ...others]));
    expect((await servedAt(timeline.history, new Date(served.length)))?.record).toEqual(without);
    expect((await timeline.served(timeline.steps.at(-1).after))?.record).toEqual(without);
  }));

it('blames each served item on a standing change that submitted it', () =>
  forAnyHistory(async ({ history, served }) => {
    const items = await blame(historyOf(history));
    expect(items).toMatchObject(served.at(-1) ? listItems(served.at(-1)) : []);
    for (const { topic, place, text, change } of items) {
      const author = history.find(({ id, withdrawal }) => id === change.id && !withdrawal);
      expect(listItems(author.record)).toContainEqual({ topic, place, text });
    }
  }));

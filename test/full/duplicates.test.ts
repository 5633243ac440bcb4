// Most changes are stored as duplicates, and passed over by replays. Every answer must be as if none were.
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { FunctionMetadata } from '#api/generated/lucerna/v1/metadata.js';
import { diffRecords, encodeRecord } from '#metadata';
import { Corrections, decide, PUSH_MODES, score } from '#scoring';
import { collect, indexed } from '../support/history.js';
import { lcFor } from '../support/lc.js';
import { md5, pushed } from '../support/records.js';
import { startServer } from '../support/server.js';
import { counted, only, teamOn } from '../support/team.js';

let server, team;
const ids = (changes) => changes.map(({ id }) => id);
const hex = (word) => md5(word).toString('hex');

beforeAll(async () => {
  server = await startServer();
  team = await teamOn(server);
});

afterAll(async () => {
  team.close();
  await server.stop();
});

/** Goes through every change, one by one. */
function serve(changes) {
  const corrections = new Corrections();
  let held;
  for (const { record, source, mode } of changes) {
    const { outcome, served } = decide(held, { record, score: score(record), source }, mode, { corrections });
    corrections.note(held?.record, record, mode, outcome);
    held = served;
  }
  return held?.record;
}

const CONTENTS = [
  { name: 'a' },
  { name: 'b' },
  { name: 'a', comment: 'Why.' },
  { name: 'c', prototype: 'int f(int n)' },
];
const weighted = (...pairs) => fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })));
const push = fc.record({
  user: fc.constantFrom('ann', 'bob'),
  file: fc.nat(5),
  mode: weighted([8, fc.constant(0)], [3, fc.nat(3)]),
  functions: fc.array(
    fc.record({ content: fc.nat(3), address: weighted([3, fc.constant(16n)], [1, fc.constant(32n)]) }),
    { minLength: 1, maxLength: 2 },
  ),
  times: fc.integer({ min: 1, max: 3 }),
});
const deed = weighted([6, push], [3, fc.record({ withdraw: fc.nat() })], [1, fc.record({ purge: fc.nat() })]);

it('gives the answers of a replay of every change, now and in the past', async () => {
  for (const [run, deeds] of fc
    .sample(fc.array(deed, { minLength: 14, maxLength: 20 }), { seed: 13, numRuns: 10 })
    .entries()) {
    const [word, changes, past] = [`run${run}`, [], []];
    const standing = () => changes.filter(({ withdrawn }) => !withdrawn);

    async function doPush({ user, file, mode, functions }) {
      const inputMd5 = md5(`${word} ${file}`);
      const fields = functions.map(({ content }) => ({
        ...CONTENTS[content],
        name: `${word}_${CONTENTS[content].name}`,
      }));
      const { pushId } = await team[user].push(
        functions.map(({ address }, i) => pushed(word, fields[i], address)),
        { mode, inputMd5 },
      );
      for (const { id, address } of await team.changes({ pushes: only(pushId) })) {
        const metadata = fields[functions.findIndex((each) => each.address === address)];
        const record = encodeRecord(FunctionMetadata.create({ size: 64, ...metadata }));
        const before = serve(standing());
        changes.push({
          id,
          pushId,
          record,
          before,
          mode: PUSH_MODES[mode],
          source: { user, inputMd5, address },
        });
      }
    }

    for (const each of deeds) {
      if (each.functions) {
        const functions = each.functions.filter(
          ({ address }, i, all) => i === 0 || address !== all[0].address,
        );
        for (let i = 0; i < each.times; i++) await doPush({ ...each, functions, file: each.file + 3 * i });
      } else if (standing().length > 0) {
        // Mostly early ones, as these have the duplicates.
        const change = standing()[(each.withdraw ?? each.purge) % Math.min(standing().length, 3)];
        await team['purge' in each ? 'purge' : 'withdraw']({ changes: only(change.id) });
        Object.assign(change, { withdrawn: true, purged: 'purge' in each });
      }
      expect((await team.ann.pull([word], { raw: true }))[0]?.raw).toEqual(serve(standing()));
      past.push({ at: await sleep(2, new Date()), stood: standing() });
    }

    for (const { at, stood } of past) {
      const [then] = await team.ann.pull([word], { raw: true, at });
      expect(then?.raw).toEqual(serve(stood.filter(({ purged }) => !purged)));
    }
    const listed = await team.changes({ hash: hex(word) }, { details: true });
    expect(ids(listed)).toEqual(ids(changes));
    if (!changes.some(({ purged }) => purged)) {
      for (const [i, { details }] of listed.entries()) {
        const { before, record } = changes[i];
        if (details.lost) expect(details.differences).toEqual(diffRecords(before, record));
      }
    }
    if (run % 5 === 0) await indexed(server);
    const named = changes.filter(({ record, purged }) => !purged && `${record.name}` === `${word}_a`);
    expect(ids(await team.changes({ name: `${word}_a` }))).toEqual(ids(named));
    expect(ids(await team.changes({ name: `${word}_a` }, { chronological: false }))).toEqual(
      ids(named).reverse(),
    );
    expect(ids(await team.changes({ hash: hex(word), lastOnly: true }))).toEqual(ids(standing()).slice(-1));
  }
  const [{ duplicates }] = await server.sql('SELECT count(original_id)::int AS duplicates FROM changes');
  expect(duplicates).toBeGreaterThan(40);
  expect(await lcFor(server).json('audit', 'verify')).toMatchObject({ intact: true });
});

it.each([0, 1, 2, 3])('stores the content once, when many files confirm it in mode %i', async (mode) => {
  const word = `confirmed_${mode}`;
  const functions = [{ ...pushed(word, { name: word }), looseKey: md5('loose'), refs: Buffer.of(1, 2) }];
  for (let file = 0; file < 4; file++)
    await team.ann.push(functions, { mode, inputMd5: md5(`${word} ${file}`) });
  expect(await server.sql('SELECT FROM changes WHERE name = $1', [Buffer.from(word)])).toHaveLength(1);
  expect(await team.changes({ name: word })).toHaveLength(4);
  expect(counted(await team.ann.push(functions, { mode, inputMd5: md5(`${word} 2`) }))).toEqual({
    repeated: 1,
  });
});

it('knows a repeat of a duplicate in a large file, and in one that was pushed often', async () => {
  const [one, header] = [[pushed('often', { name: 'often' })], { inputMd5: md5('often') }];
  await team.bob.push(one);
  await team.ann.push(
    [...one, ...Array.from({ length: 1500 }, (_, i) => pushed(`large ${i}`, { name: 'large' }))],
    header,
  );
  expect(counted(await team.ann.push(one, header))).toEqual({ repeated: 1 });
  for (let i = 0; i < 40; i++) await team.ann.push([pushed(`often ${i}`, { name: 'more' })], header);
  expect(counted(await team.ann.push(one, header))).toEqual({ repeated: 1 });
});

it('hands the content on when its holder is purged, and erases it with the last copy', async () => {
  const [functions, pushes] = [[pushed('leak', { name: 'leaked_name' })], []];
  for (const file of ['x', 'y', 'z'])
    pushes.push((await team.ann.push(functions, { inputMd5: md5(file) })).pushId);
  await indexed(server);
  const purged = await team.purge({ pushes: only(pushes[0]) });
  expect(purged).toMatchObject({
    changes: 1,
    unchanged: 1,
    copies: 2,
    firstCopies: [{ user: 'ann' }, { user: 'ann' }],
  });
  await indexed(server);
  expect((await team.changes({ name: 'leaked_name' })).map(({ pushId }) => pushId)).toEqual(pushes.slice(1));
  expect(await team.purge({ name: 'leaked_name' })).toMatchObject({ changes: 2, removed: 1, copies: 0 });
  expect(await server.sql(`SELECT FROM changes WHERE name = 'leaked_name'`)).toEqual([]);
  expect(await lcFor(server).json('audit', 'verify')).toMatchObject({ intact: true });
});

it('lists a function once in a period where one of its duplicates takes over', async () => {
  const push = (name, file) => team.ann.push([pushed('period', { name })], { inputMd5: md5(file) });
  const early = [await push('period_old', 'x'), await push('period_new', 'y'), await push('period_new', 'z')];
  const first = await sleep(3).then(() => new Date());
  for (const { pushId } of early.slice(0, 2)) await team.withdraw({ pushes: only(pushId) });
  const diffs = await collect(team.history.diffPeriod({ period: { first, last: undefined } }));
  expect(diffs.flatMap(({ functions }) => functions)).toMatchObject([
    { differences: [{ old: 'period_old', new: 'period_new' }] },
  ]);
});

it('finds duplicates by name far from their original, and foresees repeats within a large push', async () => {
  const filler = (stem) => Array.from({ length: 4200 }, (_, i) => pushed(`${stem} ${i}`, { name: 'filler' }));
  const far = pushed('far', { name: 'far_away' });
  await team.bob.push([far, ...filler('first')]);
  const functions = [far, ...filler('second'), far];
  const counts = { added: 4200, confirmed: 1, repeated: 1 };
  expect(counted(await team.ann.push(functions, { inputMd5: md5('far'), dryRun: true }))).toEqual(counts);
  expect(counted(await team.ann.push(functions, { inputMd5: md5('far') }))).toEqual(counts);
  const users = async (request) => (await team.changes({ name: 'far_a*' }, request)).map(({ user }) => user);
  expect([await users({}), await users({ chronological: false })]).toEqual([
    ['bob', 'ann'],
    ['ann', 'bob'],
  ]);
});

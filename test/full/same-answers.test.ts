// An empty server that imports an export gives the same answers at every door, and so does one that imports from it.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { CandidatesRequest, MatchingService } from '#api/generated/lucerna/v1/candidates.js';
import { FunctionMetadata } from '#api/generated/lucerna/v1/metadata.js';
import { PushMode } from '#api/generated/lucerna/v1/outcome.js';
import { SearchService } from '#api/generated/lucerna/v1/search.js';
import { encodeEvidence } from '#matching';
import { encodeRecord } from '#metadata';
import { PUSH_MODES } from '#scoring';
import { toJson } from '../../apps/lc/output/json.js';
import { exportOf, record } from '../support/exports.js';
import { collect } from '../support/history.js';
import { lcFor } from '../support/lc.js';
import { luminaAs } from '../support/lumina.js';
import { md5, pushed } from '../support/records.js';
import { checkout, startServer } from '../support/server.js';
import { only, teamOn } from '../support/team.js';

const fixture = (name) => join(checkout, 'test/fixtures/bin', name);

const CONTENTS = [
  { name: 'said_a' },
  { name: 'said_b' },
  { name: 'said_a', comment: 'Why.' },
  { name: 'said_c', prototype: 'int f(int n)' },
  { name: 'sub_401000', comment: 'What.' },
];
const evidence = (count) => ({
  looseKey: md5(`loose ${count}`),
  refs: encodeEvidence({ tags: [], repeated: false, unlinked: false, count, targets: [] }),
});
const EVIDENCE = [{}, evidence(0), evidence(1)];

const weighted = (...pairs) => fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })));
const push = fc.record({
  user: fc.constantFrom('ann', 'bob'),
  file: fc.nat(2),
  mode: weighted([3, fc.constant(0)], [2, fc.nat(3)]),
  functions: fc.array(
    fc.record({
      content: fc.nat(4),
      evidence: fc.nat(2),
      address: weighted([3, fc.constant(16n)], [1, fc.constant(32n)]),
    }),
    { minLength: 1, maxLength: 2 },
  ),
});
const deed = weighted(
  [7, push],
  [3, fc.record({ undo: fc.constantFrom('withdraw', 'withdraw', 'purge', 'revert'), change: fc.nat() })],
);
const one = (file, content, address, mode = 0) => ({
  user: 'ann',
  file,
  mode,
  functions: [{ content, evidence: 1, address }],
});
/** The override renames a record that had lost to one which is now withdrawn, and so is unknown to the importer. */
const AFTER_A_WITHDRAWAL = {
  old: [],
  deeds: [
    one(0, 3, 16n),
    one(1, 0, 16n),
    one(2, 1, 16n),
    { undo: 'withdraw', change: 0 },
    one(0, 3, 32n, PushMode.OVERRIDE),
  ],
  later: [],
};
/** For each function: pushes under the rules of 0.1.0, then what follows, and what follows the imports. */
const histories = fc
  .sample(
    fc.record({
      old: fc.array(push, { maxLength: 4 }),
      deeds: fc.array(deed, { minLength: 6, maxLength: 12 }),
      later: fc.array(push, { minLength: 1, maxLength: 2 }),
    }),
    { seed: 4, numRuns: 12, examples: [AFTER_A_WITHDRAWAL] },
  )
  .map((history, i) => ({ ...history, word: `function ${i}` }));
const words = [...histories.map(({ word }) => word), 'twins', 'raced'];

let sites;

function pushTo({ team }, word, { user, file, mode, functions }) {
  const said = functions.map((each) => ({
    ...pushed(word, CONTENTS[each.content], each.address),
    ...EVIDENCE[each.evidence],
  }));
  return team[user].push(said, { mode, inputMd5: md5(`${word} ${file}`) });
}

function oldLines({ word, old }) {
  return old.flatMap(({ user, file, mode, functions }, i) => [
    {
      type: 'push',
      user,
      time: new Date(i),
      inputMd5: md5(`${word} ${file}`).toString('hex'),
      mode: PUSH_MODES[mode],
      rules: 1,
    },
    ...functions.map(({ content, address }) => {
      const { name, metadata } = encodeRecord(FunctionMetadata.create(CONTENTS[content]));
      return {
        ...record(word, `${name}`),
        address: `0x${address.toString(16)}`,
        metadata: metadata.toString('hex'),
      };
    }),
  ]);
}

async function live(site, { word, deeds }) {
  for (const each of deeds) {
    if (!each.undo) {
      await pushTo(site, word, each);
      continue;
    }
    const rows = await site.server.sql(
      `SELECT c.id::int FROM changes c LEFT JOIN changes o ON o.id = c.original_id
       WHERE coalesce(c.hash, o.hash) = $1 AND c.withdrawal_id IS NULL ORDER BY 1`,
      [md5(word)],
    );
    const id = rows[each.change % rows.length]?.id;
    if (id) await site.team[each.undo](each.undo === 'revert' ? id : { changes: only(id) });
  }
}

/** Bob's push comes and goes between two batches of Ann's, which has twins in both and overrides his function. */
async function race({ server, team }) {
  await server.sql(`CREATE TABLE gate (); CREATE FUNCTION wait_at_gate() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN WHILE NOT EXISTS (SELECT FROM gate) LOOP PERFORM pg_sleep(0.02); END LOOP; RETURN NEW; END $$;
    CREATE TRIGGER gate BEFORE INSERT ON changes FOR EACH ROW WHEN (NEW.name = 'first_twin') EXECUTE FUNCTION wait_at_gate()`);
  const twin = (name, address) => ({ ...pushed('twins', { name }, address), ...EVIDENCE[1] });
  const between = Array.from({ length: 500 }, (_, i) => pushed(`filler ${i}`, { name: 'filler' }));
  const anns = team.ann.push(
    [twin('first_twin', 16n), ...between, twin('second_twin', 32n), pushed('raced', { name: 'said_last' })],
    { mode: PushMode.OVERRIDE },
  );
  const waiting = () => server.sql(`SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'`);
  while ((await waiting()).length === 0) await sleep(20);
  await team.bob.push([pushed('raced', { name: 'said_first' })], { mode: PushMode.OVERRIDE });
  await server.sql('INSERT INTO gate DEFAULT VALUES');
  await anns;
}

/** Without the ids, names and times of changes, which are each server's own. */
async function answersOf({ server, team }) {
  const [matching, search] = [MatchingService, SearchService].map((service) =>
    team.admin.connection.client(service),
  );
  const ida = await luminaAs(server, { user: 'admin', password: server.adminPassword });
  const lumina = await ida.pull(words.map(md5));
  ida.close();
  const pulled = await team.admin.pull(words, { raw: true });
  const candidates = async (keys) =>
    (await collect(matching.candidates(CandidatesRequest.create(keys))))
      .flatMap((page) => page.candidates)
      .map((candidate) => ({ ...candidate, changeId: 0 }));
  const answers = {};
  for (const [i, word] of words.entries()) {
    const shown =
      pulled[i] && (await collect(search.show({ function: md5(word).toString('hex'), limit: 0 })));
    answers[word] = {
      lumina: lumina[i]?.record,
      pulled: pulled[i] && { ...pulled[i], pulls: 0 },
      shown: shown?.map((each) => ({ ...each, pulls: 0, change: each.change.address })),
      candidates: (await candidates({ hashes: [md5(word)] })).map((each) => toJson(each)),
    };
  }
  const found = (await collect(search.find({ text: 'said', after: 0, limit: 0 }))).flatMap(
    ({ functions }) => functions,
  );
  const sorted = (list) => list.map((each) => toJson(each)).sort();
  return {
    ...answers,
    found: sorted(found.map((each) => ({ ...each, key: 0 }))),
    loose: sorted(await candidates({ looseKeys: [EVIDENCE[1].looseKey] })),
  };
}

async function expectSameAnswers() {
  const [source, ...others] = await Promise.all(sites.map(answersOf));
  expect(source.found.length).toBeGreaterThan(histories.length / 2);
  for (const answers of others) expect(answers).toEqual(source);
}

beforeAll(async () => {
  sites = await Promise.all(
    [0, 1, 2].map(async () => {
      const server = await startServer();
      return { server, lc: lcFor(server), team: await teamOn(server) };
    }),
  );
  const [source, second, third] = sites;
  const transfer = async (input, { lc }) =>
    expect(await lc.run(['import', '-'], { input })).toMatchObject({ status: 0 });
  await transfer(exportOf(...histories.flatMap(oldLines)), source);
  await Promise.all(histories.map((history) => live(source, history)));
  await race(source);

  await source.lc.ok('push', fixture('inventory'));
  const { address } = (await source.lc.json('pull', fixture('report-stripped'))).find(
    ({ name }) => name === 'buffer_append',
  );
  const names = join(source.server.dataDir, 'names.txt');
  writeFileSync(names, `${address} append_bytes\n`);
  await source.lc.ok('push', fixture('report-stripped'), '--mode', 'override', '--names', names);

  await transfer(await source.lc.ok('export'), second);
  await transfer(await second.lc.ok('export', '--all'), third);
}, 180_000);

afterAll(async () => {
  for (const { team } of sites) team.close();
  await Promise.all(sites.map(({ server }) => server.stop()));
});

test('lc pull names the same functions after a rename from a stripped copy', async () => {
  const [source, ...others] = await Promise.all(
    sites.map(({ lc }) => lc.json('pull', fixture('report-stripped'))),
  );
  expect(source.map(({ name }) => name)).toContain('append_bytes');
  expect(others).toEqual([source, source]);
});

test('every door answers the same after any history', expectSameAnswers);

test('pushes whose ids interleave arrive whole', async () => {
  for (const { server } of sites) {
    expect(await server.sql(`SELECT added, replaced FROM pushes WHERE added > 400`)).toEqual([
      { added: 501, replaced: 2 },
    ]);
  }
});

test('corrections go on holding, and ties are settled as at the source', async () => {
  for (const { word, later } of histories) {
    for (const each of later) {
      const [source, ...others] = await Promise.all(sites.map((site) => pushTo(site, word, each)));
      expect(others.map(({ counts }) => counts)).toEqual([source.counts, source.counts]);
    }
  }
  await expectSameAnswers();
  for (const { lc } of sites.slice(1))
    expect(await lc.json('audit', 'verify')).toMatchObject({ intact: true });
});

import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { PushMode } from '#api/generated/lucerna/v1/outcome.js';
import { LuminaClient, packets } from '#lumina';
import { Connection } from '../../apps/server/store/database/pool.js';
import { md5, pushed, recordsClient } from '../support/records.js';
import { runLucerna, startServer } from '../support/server.js';

// The second is the promise under test, not a guess at the machine's speed: a server that has not
// caught up by then must have stopped using its cache.
const aSecond = () => sleep(1000);

let first, second, one, two;
const rename = (client, word, name) => client.push([pushed(word, { name })], { mode: PushMode.OVERRIDE });
const pullsOf = async (client, word) => (await client.pull([word], { uncounted: true }))[0].pulls;

async function undo(server, word) {
  const ida = await LuminaClient.connect('127.0.0.1', server.ports.lumina);
  await ida.hello({ user: 'admin', password: server.adminPassword });
  const lists = [
    'licenceIds',
    'times',
    'changeIds',
    'idbPaths',
    'inputPaths',
    'names',
    'users',
    'inputMd5s',
    'pushIds',
  ];
  const request = {
    ...Object.fromEntries(lists.map((list) => [list, []])),
    flags: 8,
    hashes: [md5(word)],
    limit: 0n,
  };
  await ida.call(packets.deletion, request, packets.deletionResult);
  ida.close();
}

beforeAll(async () => {
  first = await startServer();
  second = await startServer({ env: { LUCERNA_DATABASE_URL: first.databaseUrl } });
  [one, two] = [recordsClient(first), recordsClient(second)];
});

afterAll(async () => {
  for (const client of [one, two]) client.close();
  await second.stop();
  await first.stop();
});

it('shows a client its own push and undo at once', async () => {
  const seen = await one.names(['own']);
  for (const step of [
    () => rename(one, 'own', 'a'),
    () => rename(one, 'own', 'b'),
    () => undo(first, 'own'),
  ]) {
    await step();
    seen.push(...(await one.names(['own'])));
  }
  expect(seen).toEqual([undefined, 'a', 'b', 'a']);
});

it("shows another server's push and undo within a second", async () => {
  await rename(one, 'undone', 'a');
  await rename(one, 'undone', 'b');
  await rename(one, 'renamed', 'a');
  expect(await two.names(['new', 'renamed', 'undone'])).toEqual([undefined, 'a', 'b']);
  await rename(one, 'new', 'a');
  await rename(one, 'renamed', 'b');
  await aSecond();
  expect(await two.names(['new', 'renamed', 'undone'])).toEqual(['a', 'b', 'b']);
  await undo(first, 'undone');
  await aSecond();
  expect(await two.names(['undone'])).toEqual(['a']);
});

it('decides a push by the database, however lately another server wrote', async () => {
  for (let round = 0; round < 10; round++) {
    await rename(one, 'turns', 'from_one');
    expect((await rename(two, 'turns', 'from_two')).counts.replaced).toBe(1);
  }
});

it('stops trusting its cache while it cannot follow the changes', async () => {
  await rename(one, 'blind', 'cached');
  await aSecond();
  expect(await two.names(['blind'])).toEqual(['cached']);
  const database = new Connection({ connectionString: first.databaseUrl });
  await database.connect();
  await first.sql(`UPDATE functions SET name = 'unannounced' WHERE hash = $1`, [md5('blind')]);
  await database.query('BEGIN; LOCK TABLE events');
  await aSecond();
  const names = await two.names(['blind']);
  await database.end();
  expect(names).toEqual(['unannounced']);
});

it('counts every pull once: cached, written or not, and across a restart', async () => {
  await rename(two, 'counted', 'a');
  const seen = [];
  const written = async () =>
    (await first.sql('SELECT FROM pull_counts WHERE hash = $1', [md5('counted')])).length;
  for (let after = 0; after < 20; after += await written()) {
    seen.push((await two.pull(['counted']))[0].pulls);
    if (seen.length % 3 === 0) await rename(two, 'counted', `name_${seen.length}`);
  }
  expect(seen).toEqual(seen.map((_, i) => i));
  expect(await pullsOf(two, 'counted')).toBe(seen.length);
  two.close();
  await second.restart();
  two = recordsClient(second);
  expect([await pullsOf(one, 'counted'), await pullsOf(two, 'counted')]).toEqual([seen.length, seen.length]);
});

// A large pull does not probe for hashes that a filter in memory rules out. That must never hide a stored one.
describe('the filter of stored hashes', () => {
  const push = (...words) => one.push(words.map((name) => pushed(name, { name })));
  const lucerna = async (...args) =>
    expect(await runLucerna(args, { env: { LUCERNA_DATA_DIR: first.dataDir } })).toMatchObject({ status: 0 });

  /** Those of the words that the second server finds in a large pull. */
  async function found(...words) {
    const unknown = Array.from({ length: 1000 }, () => randomUUID());
    return (await two.names([...words, ...unknown], { uncounted: true })).filter(Boolean);
  }

  /** A row that no event announces is found by a probe, but not through a filter that is older. */
  function untilFiltered() {
    return vi.waitFor(
      async () => {
        const word = randomUUID();
        await first.sql(
          `INSERT INTO functions SELECT (jsonb_populate_record(f, jsonb_build_object('hash', $1::bytea))).* FROM functions f LIMIT 1`,
          [md5(word)],
        );
        const names = await found(word);
        await first.sql('DELETE FROM functions WHERE hash = $1', [md5(word)]);
        expect(names).toEqual([]);
      },
      { timeout: 30_000, interval: 200 },
    );
  }

  it('finds what was stored before the filter, while it is filled and afterwards', async () => {
    const words = Array.from({ length: 21_000 }, (_, i) => `old_${i}`);
    await push(...words);
    expect(await found('old_0')).toEqual(['old_0']);
    await untilFiltered();
    for (const start of [0, 7000, 14_000])
      expect(await found(...words.slice(start, start + 7000))).toHaveLength(7000);
  });

  it("finds another server's push at once", async () => {
    await untilFiltered();
    for (let round = 0; round < 20; round++) {
      await push(`new_${round}`);
      expect(await found(`new_${round}`)).toEqual([`new_${round}`]);
    }
  });

  it('finds what a rebuild or a restore brings back', async () => {
    const backup = join(first.dataDir, 'all.backup');
    await push('mended', 'restored');
    await lucerna('backup', backup);
    for (const [word, ...command] of [
      ['mended', 'rebuild'],
      ['restored', 'restore', backup, '--replace'],
    ]) {
      await first.sql('DELETE FROM functions WHERE hash = $1', [md5(word)]);
      two.close();
      await second.restart();
      two = recordsClient(second);
      await untilFiltered();
      await lucerna(...command);
      expect(await found(word)).toEqual([word]);
      await untilFiltered();
      expect(await found(word)).toEqual([word]);
    }
  }, 180_000);
});

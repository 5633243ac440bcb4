import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { PushMode } from '#api/generated/lucerna/v1/outcome.js';
import { LuminaClient, packets } from '#lumina';
import { Connection } from '../../apps/server/store/database/pool.js';
import { md5, pushed, recordsClient } from '../support/records.js';
import { startServer } from '../support/server.js';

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

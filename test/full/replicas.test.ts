// Two servers on one PostgreSQL with a streaming replica. Logins across servers: access-across-servers.test.ts.
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { holdCommits } from '../support/faults.js';
import { lcFor } from '../support/lc.js';
import { countServed, Ledger, patiently, pushDoors } from '../support/ledger.js';
import { luminaAs, pullNames } from '../support/lumina.js';
import { startPostgres } from '../support/postgres.js';
import { md5, pushed, recordsClient } from '../support/records.js';
import { startServer, type TestServer } from '../support/server.js';
import { freeze, whileFrozen } from '../support/signals.js';

let primary, replica;
let one: TestServer;
let two: TestServer;

beforeAll(async () => {
  primary = await startPostgres();
  replica = await primary.startReplica();
  const env = { LUCERNA_DATABASE_URL: primary.url, LUCERNA_REPLICA_URLS: replica.url };
  [one, two] = await Promise.all([startServer({ env }), startServer({ env })]);
});
afterAll(async () => {
  await Promise.all([one?.stop(), two?.stop()]);
  await replica?.stop();
  await primary?.stop();
});

const soon = (check) => vi.waitFor(check, patiently);
function clientOf(server: TestServer) {
  const records = recordsClient(server);
  onTestFinished(records.close);
  return records;
}

async function pauseReplica() {
  await replica.sql('SELECT pg_wal_replay_pause()');
  onTestFinished(() => replica.sql('SELECT pg_wal_replay_resume()'));
  await soon(async () =>
    expect(await replica.sql('SELECT pg_get_wal_replay_pause_state() AS state')).toEqual([
      { state: 'paused' },
    ]),
  );
}

/** An edit that no event tells of, and that the paused replica lacks, shows who answered. */
async function expectPullFromReplica(server: TestServer) {
  const records = clientOf(server);
  await soon(async () => {
    const word = crypto.randomUUID();
    await records.push([pushed(word, { name: 'on_both' })]);
    const head = 'SELECT max(id) FROM events';
    await soon(async () => expect(await replica.sql(head)).toEqual(await primary.sql(head)));
    await pauseReplica();
    const rename = (name) => server.sql('UPDATE functions SET name = $1 WHERE hash = $2', [name, md5(word)]);
    await rename('on_the_primary');
    const names = await records.names([word]);
    await rename('on_both');
    await replica.sql('SELECT pg_wal_replay_resume()');
    expect(names).toEqual(['on_both']);
  });
}

it('two servers that start at once on an empty database build it once, and both take pushes', async () => {
  const ledger = new Ledger();
  const stop = ledger.keepPushing(one, two);
  await ledger.progress();
  await stop();
  expect(ledger.entries.flatMap(({ error }) => error ?? [])).toEqual([]);
  expect(
    await primary.sql('SELECT FROM _prisma_migrations GROUP BY migration_name HAVING count(*) > 1'),
  ).toEqual([]);
  expect(await primary.sql(`SELECT FROM events WHERE kind = 'account'`)).toHaveLength(1);
  for (const server of [one, two]) await ledger.check(server);
});

describe('a replica', () => {
  it('answers pulls', () => expectPullFromReplica(one));

  it('that lags hides neither a push nor its withdrawal, on either server', async () => {
    const [near, far, lumina] = [clientOf(one), clientOf(two), await luminaAs(one)];
    await near.push([pushed('lagging', { name: 'first_name' })]);
    await soon(async () =>
      expect(await replica.sql(`SELECT FROM functions WHERE name = 'first_name'`)).toHaveLength(1),
    );
    await pauseReplica();

    const { pushId } = await near.push([pushed('lagging', { name: 'second_name' })]);
    expect(await near.names(['lagging'])).toEqual(['second_name']);
    expect(await pullNames(lumina, [md5('lagging')])).toEqual(['second_name']);
    await soon(async () => expect(await far.names(['lagging'])).toEqual(['second_name']));
    expect(await replica.sql(`SELECT FROM functions WHERE name = 'second_name'`)).toEqual([]);

    await replica.sql('SELECT pg_wal_replay_resume()');
    await soon(async () =>
      expect(await replica.sql(`SELECT FROM functions WHERE name = 'second_name'`)).toHaveLength(1),
    );
    await pauseReplica();
    await lcFor(one).ok('hist', 'del', '--push', String(pushId), '--yes');
    expect(await near.names(['lagging'])).toEqual(['first_name']);
    await soon(async () => expect(await far.names(['lagging'])).toEqual(['first_name']));
  });

  it('that lags hides no withdrawal of a twin from a pull by context', async () => {
    const push = (words) =>
      clientOf(one).push(
        Object.entries(words).map(([word, name], i) => pushed(word, { name }, BigInt(64 + 64 * i))),
        { inputMd5: md5(words.twin) },
      );
    const pull = async (server) => pullNames(await luminaAs(server), ['left', 'twin', 'right'].map(md5));
    await push({ twin: '_Z1x' });
    await push({ twin: '_Z1y' });
    const { pushId } = await push({ left: 'left', twin: '_Z1z', right: 'right' });
    await push({ left: 'left', right: 'right', twin: '_Z1w' });
    await soon(async () =>
      expect(await replica.sql(`SELECT FROM changes WHERE name = '_Z1w'`)).toHaveLength(1),
    );
    for (const server of [one, two])
      await soon(async () => expect(await pull(server)).toEqual(['left', '_Z1z', 'right']));

    await pauseReplica();
    await lcFor(one).ok('hist', 'del', '--push', String(pushId), '--yes');
    expect(await pull(one)).toEqual(['left', undefined, 'right']);
    await soon(async () => expect(await pull(two)).toEqual(['left', undefined, 'right']));
  });

  it('that lags lets no revoked token in', async () => {
    const token = (await lcFor(one).ok('token', 'create', 'ida')).trim();
    await soon(async () =>
      expect(await replica.sql(`SELECT FROM tokens WHERE name = 'ida'`)).toHaveLength(1),
    );
    await pauseReplica();
    const open = await luminaAs(two, { user: 'admin', password: token });
    await lcFor(one).ok('token', 'revoke', 'ida');
    await soon(() => expect(open.pull([md5('any')])).rejects.toThrow('revoked'));
  });

  it.each([
    ['is shut down', (during) => replica.whileDown(during)],
    ['hangs', (during) => whileFrozen(replica.pid(), during)],
  ])('that %s fails no pull, and is used again when it is back', async (_, outage) => {
    const ledger = new Ledger();
    await outage(async () => {
      const logged = one.output().length;
      const entries = await Promise.all(
        Array.from({ length: 20 }, (_, n) => ledger.push(one, pushDoors[n % 2])),
      );
      expect(await Promise.all(entries.map((entry) => countServed(one, entry)))).toEqual(
        entries.map(() => 20),
      );
      expect(one.output().slice(logged)).toContain('cannot read a replica; using the primary');
    });
    await expectPullFromReplica(one);
    await ledger.check(two);
  });
});

it('a server that hangs just before it commits does not stop the other for good', async () => {
  const ledger = new Ledger();
  const commits = await holdCommits(one);
  const stuck = ledger.push(one, 'grpc');
  await commits.caught(1);
  const { thaw } = freeze(one.pid);
  await commits.release();
  expect(await ledger.push(two, 'lumina')).toMatchObject({ acknowledged: true });
  thaw();
  expect((await stuck).error).toMatch(/database.*try again/);
  expect(await ledger.push(one, 'grpc')).toMatchObject({ acknowledged: true });
  expect(await ledger.check(one)).toHaveLength(2);
});

it('kill -9 of one server fails no push on the other, which serves all that both acknowledged', async () => {
  const [ofOne, ofTwo] = [new Ledger(), new Ledger()];
  const stops = [ofOne.keepPushing(one), ofTwo.keepPushing(two)];
  await Promise.all([ofOne.progress(), ofTwo.progress()]);
  await one.kill();
  await ofTwo.progress();
  await Promise.all(stops.map((stop) => stop()));
  await ofTwo.check(two);
  expect(ofTwo.entries.flatMap(({ error }) => error ?? [])).toEqual([]);
  await ofOne.check(two);
});

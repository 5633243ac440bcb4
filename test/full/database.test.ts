import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { Database } from '../../apps/server/store/database/database.js';
import { readPidFile } from '../../apps/server/store/database/embedded/pid-file.js';
import { HangWatch } from '../../apps/server/store/database/hang-watch.js';
import { demandSupported, knownMigrations, migrate } from '../../apps/server/store/database/migrate.js';
import { asRefusal } from '../../apps/server/store/database/outage.js';
import { withDatabase } from '../../apps/server/commands/application/with-database.js';
import { Log } from '../../apps/server/base/logging/log.js';
import { readSettings } from '../../apps/server/base/settings/settings.js';
import { startPostgres } from '../support/postgres.js';
import { freePorts, runLucerna, startServer } from '../support/server.js';

let postgres, database: Database;
beforeAll(async () => {
  postgres = await startPostgres();
  database = new Database(postgres.url, 4);
});
afterAll(async () => {
  await database.close();
  await postgres.stop();
});

function open(url) {
  const opened = new Database(url, 4);
  onTestFinished(() => opened.close());
  return opened;
}

async function newDatabase(name) {
  await database.pool.query(`CREATE DATABASE ${name}`);
  return Object.assign(new URL(postgres.url), { pathname: name }).href;
}

const refusalOf = (work) =>
  work.then(
    () => 'no failure',
    (error) => asRefusal(error)?.message,
  );

describe('migrating', () => {
  it('applies each migration once, however many start together', async () => {
    const applied = await Promise.all([1, 2, 3].map(() => migrate(database.pool)));
    expect(applied.flat()).toEqual(knownMigrations());
  });

  it('changes nothing when one fails', async () => {
    const { pool } = open(await newDatabase('occupied'));
    await pool.query('CREATE TABLE pushes ()');
    await expect(migrate(pool)).rejects.toThrow('nothing was changed: relation "pushes" already exists');
    const { rows } = await pool.query(`SELECT tablename FROM pg_tables WHERE schemaname = 'public'`);
    expect(rows).toEqual([{ tablename: 'pushes' }]);
  });

  it('takes PostgreSQL from 15 on', () => {
    expect(() => demandSupported('14.11 (Debian 14.11-1)')).toThrow('Lucerna needs 15 or later');
    expect(() => demandSupported('9.6.24')).toThrow('too old');
    expect(() => ['15.0', '19beta1'].forEach(demandSupported)).not.toThrow();
  });
});

describe('a transaction', () => {
  beforeAll(() => database.pool.query('CREATE TABLE notes (note text)'));
  const failures = {
    throws: () => Promise.reject(new Error('no')),
    'hides a failed statement': (client) => client.query('SELECT 1 / 0').catch(() => {}),
    'throws in the middle of a COPY': async (client) => {
      const copy = client.query(copyFrom('COPY notes FROM STDIN')).on('error', () => {});
      await new Promise((resolve) => copy.write('half\n', resolve));
      throw new Error('no');
    },
  };

  it.each(Object.keys(failures))('fails and stores nothing if its work %s', async (name) => {
    const work = (client) =>
      client.query(`INSERT INTO notes VALUES ('x')`).then(() => failures[name](client));
    await expect(database.transaction(work)).rejects.toThrow(/^no$|rolled back/);
    expect((await database.pool.query('SELECT FROM notes')).rowCount).toBe(0);
  });

  it('is durable where the default is not', async () => {
    const url = await newDatabase('hasty');
    await database.pool.query('ALTER DATABASE hasty SET synchronous_commit = off');
    const { rows } = await open(url).transaction((client) => client.query('SHOW synchronous_commit'));
    expect(rows).toEqual([{ synchronous_commit: 'on' }]);
  });

  it('survives the loss of its connection between statements', async () => {
    const work = database.transaction(async (client) => {
      const ended = new Promise((resolve) => client.once('end', resolve));
      await database.pool.query('SELECT pg_terminate_backend($1)', [client.processID]);
      await ended;
      await client.query('SELECT');
    });
    expect(await refusalOf(work)).toBe('the database is shutting down or restarting; try again shortly');
    expect((await database.pool.query('SELECT')).rowCount).toBe(1);
  });
});

describe.each([
  ['pg', (on, sql) => on.pool.query(sql)],
  ['Prisma', (on, sql) => on.prisma.$executeRawUnsafe(sql)],
])('an error met through %s', (_, run) => {
  it.each([
    [`DO $$ BEGIN RAISE disk_full; END $$`, "the database's disk is full"],
    [
      'SELECT pg_terminate_backend(pg_backend_pid())',
      'the database is shutting down or restarting; try again shortly',
    ],
    ['SELECT 1 / 0', undefined],
  ])('in %s reads as %s', async (sql, message) => {
    expect(await refusalOf(run(open(postgres.url), sql))).toBe(message);
  });

  it('names a database that is away', async () => {
    const away = open(postgres.url.replace(/host=.*/, '$&-gone'));
    expect(await refusalOf(run(away, 'SELECT'))).toBe('the database cannot be reached; try again shortly');
  });
});

it('probes for a hang while a statement is unanswered, but not for a connection that only listens', async () => {
  const pool = new pg.Pool({ connectionString: postgres.url });
  const client = await pool.connect();
  onTestFinished(() => (client.release(), pool.end()));
  let probes = 0;
  new HangWatch(pool, async () => ++probes > 0).add(client);
  await client.query('LISTEN news');
  await sleep(2500);
  expect(probes).toBe(0);
  await client.query('SELECT pg_sleep(2.5)');
  expect(probes).toBeGreaterThan(0);
});

describe('LUCERNA_DATABASE_URL', () => {
  it('takes the place of the embedded PostgreSQL', async () => {
    const server = await startServer({ env: { LUCERNA_DATABASE_URL: await newDatabase('external') } });
    onTestFinished(() => server.stop().then());
    expect(await server.sql('SELECT count(*)::int FROM pushes')).toEqual([{ count: 0 }]);
    expect(readPidFile(server.dataDir)).toBeUndefined();
  });

  it('with a wrong password gives one line, without the password', async () => {
    const url = Object.assign(new URL(postgres.url), { password: 'hunter2' }).href;
    expect(await runLucerna(['serve', '--database-url', url], { env: freePorts })).toEqual({
      status: 1,
      stdout: '',
      stderr:
        'lucerna: cannot use PostgreSQL at 127.0.0.1:5432/postgres: password authentication failed for user "lucerna"\n',
    });
  });
});

it("a command shares a running server's PostgreSQL, and otherwise runs its own", async () => {
  const dataDir = mkdtempSync(join(tmpdir(), 'lucerna-test-'));
  onTestFinished(() => rmSync(dataDir, { recursive: true }));
  const settings = readSettings({ dataDir }, {});
  const command = (sql) => withDatabase({ settings, log: new Log(settings) }, ({ pool }) => pool.query(sql));

  await command('CREATE TABLE runs AS SELECT 1 AS run');
  expect(readPidFile(dataDir)).toBeUndefined();
  const server = await startServer({ dataDir });
  onTestFinished(() => server.stop().then());
  const postgresPid = server.postgresPid();
  await command('INSERT INTO runs VALUES (2)');
  expect(await server.sql('SELECT run FROM runs')).toEqual([{ run: 1 }, { run: 2 }]);
  expect(server.postgresPid()).toBe(postgresPid);
});

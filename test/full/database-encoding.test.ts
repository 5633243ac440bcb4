import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { migrateWithin } from '../../apps/server/store/database/migrate.js';
import { Connection } from '../../apps/server/store/database/pool.js';
import { startPostgres } from '../support/postgres.js';
import { runLucerna, startServer } from '../support/server.js';

const folder = mkdtempSync(join(tmpdir(), 'lucerna-test-'));
let postgres;

beforeAll(async () => {
  postgres = await startPostgres();
});

afterAll(async () => {
  await postgres.stop();
  rmSync(folder, { recursive: true });
});

async function open(name) {
  const url = postgres.url.replace('/postgres?', `/${name}?`);
  const client = new Connection({ connectionString: url });
  await client.connect();
  onTestFinished(() => client.end());
  return { client, env: { LUCERNA_DATABASE_URL: url } };
}

async function create(name, encoding) {
  await postgres.sql(`CREATE DATABASE ${name} ENCODING '${encoding}' TEMPLATE template0`);
  return open(name);
}

test.each(['LATIN1', 'SQL_ASCII'])(
  'a server refuses a database in %s, and leaves it empty',
  async (encoding) => {
    const { client, env } = await create(`new_${encoding.toLowerCase()}`, encoding);
    await expect(startServer({ env }).then((server) => server.stop())).rejects.toThrow(
      `encoding is ${encoding}, and Lucerna needs UTF8`,
    );
    expect((await client.query(`SELECT FROM pg_tables WHERE schemaname = 'public'`)).rowCount).toBe(0);
  },
);

test.each(['LATIN1', 'SQL_ASCII'])('what 0.1.0 stored in %s moves as the refusal says', async (encoding) => {
  const name = encoding.toLowerCase();
  const old = await create(`old_${name}`, encoding);
  await migrateWithin(old.client, ['0001_initial']);
  const detail = JSON.stringify({
    actor: 'größe',
    action: 'add',
    name: 'ann',
    role: 'admin',
    state: 'active',
  });
  await old.client.query(
    `INSERT INTO users (name, role, state, password_hash) VALUES ('ann', 'admin', 'active', '')`,
  );
  await old.client.query(`SELECT append_event('account', 1, $1, sha256(convert_to($1, 'UTF8')))`, [detail]);

  const refusal = (await runLucerna(['verify'], old)).stderr;
  const statement = /CREATE DATABASE [^"\\]+/.exec(refusal)![0];
  await postgres.sql(statement.replace('name', `right_${name}`).replace('role', 'lucerna'));
  const right = await open(`right_${name}`);

  const file = join(folder, name);
  expect(await runLucerna(['backup', file], old)).toMatchObject({ status: 0 });
  expect((await runLucerna(['restore', file, '--replace'], old)).stderr).toContain('needs UTF8');
  expect(await runLucerna(['restore', file], right)).toMatchObject({ status: 0 });
  expect((await right.client.query('SELECT detail FROM events WHERE id = 1')).rows).toEqual([{ detail }]);
  expect(await runLucerna(['verify'], right)).toMatchObject({ status: 0 });
});

test('the embedded database is made in UTF-8, whatever the locale', async () => {
  const env = { LC_ALL: 'de_DE.ISO-8859-1', PGCLIENTENCODING: 'LATIN1' };
  const server = await startServer({ env, dataDir: join(folder, 'data') });
  onTestFinished(() => server.stop());
  expect(await server.sql('SHOW server_encoding')).toEqual([{ server_encoding: 'UTF8' }]);
});

import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { isPostgresOf } from '../../apps/server/store/database/embedded/pid-file.js';
import { Connection } from '../../apps/server/store/database/pool.js';
import { fixture } from '../support/fixtures.js';
import { serverFor, temporaryFolder } from '../support/for-one-test.js';
import { lcFor } from '../support/lc.js';
import {
  builtLucerna,
  freePorts,
  lucernaScript,
  runLucerna,
  startServer,
  type TestServer,
} from '../support/server.js';

async function expectOneLine(args, line, env = {}) {
  const { status, stdout, stderr } = await runLucerna(['serve', ...args], { env: { ...freePorts, ...env } });
  expect({ status, stdout, lines: stderr.split('\n') }).toEqual({
    status: 1,
    stdout: '',
    lines: [expect.stringContaining(line), ''],
  });
}

it('the code of every command loads as it was built', () => {
  const list = new URL('commands/list.js', pathToFileURL(lucernaScript));
  const script = `const { commands } = await import('${list.href}');
    for (const { load } of commands) console.log(typeof (await load()).run);`;
  expect(
    spawnSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' }),
  ).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^(function\n)+$/),
  });
});

// The build as users run it, from an empty folder.
describe('a server on its embedded PostgreSQL', () => {
  let server: TestServer;
  const expectData = async () =>
    expect(await server.sql('SELECT word FROM kept')).toEqual([{ word: 'safe' }]);
  beforeAll(async () => {
    server = await startServer({ command: builtLucerna, spawn: { detached: true, cwd: '/' } });
    await server.sql(`CREATE TABLE kept AS SELECT 'safe' AS word`);
  });
  afterAll(() => server.stop());

  it('names a stripped program for the built lc, after a login and a push', async () => {
    const lc = lcFor(server, {}, { built: true });
    await lc.ok('login');
    await lc.ok('push', fixture('inventory'));
    expect(await lc.json('pull', fixture('report-stripped'))).toContainEqual(
      expect.objectContaining({ name: 'crc32_update' }),
    );
  });

  it('hashes a password at the full cost', async () => {
    expect(await server.sql('SELECT password_hash AS hash FROM users')).toEqual([
      { hash: expect.stringMatching(/^\$argon2id\$v=19\$m=65536,t=3,p=1\$/) },
    ]);
  });

  it('keeps PostgreSQL off the network, in a closed folder and behind a password', async () => {
    expect(await server.sql('SHOW listen_addresses')).toEqual([{ listen_addresses: '' }]);
    for (const name of ['postgres', 'postgres-password']) {
      expect(fs.statSync(join(server.dataDir, name)).mode & 0o077).toBe(0);
    }
    const url = new URL(server.databaseUrl);
    expect(server.output()).not.toContain(url.password);
    url.password = 'wrong';
    await expect(new Connection({ connectionString: url.href }).connect()).rejects.toThrow(
      'password authentication failed',
    );
  });

  it('commits durably, in UTF-8', async () => {
    const rows = await server.sql(`SELECT current_setting(name) AS value FROM unnest($1::text[]) name`, [
      ['fsync', 'synchronous_commit', 'full_page_writes', 'server_encoding'],
    ]);
    expect(rows.map((row) => row.value)).toEqual(['on', 'on', 'on', 'UTF8']);
  });

  it('turns a second server away from its data folder', async () => {
    await expectOneLine(
      ['--data-dir', server.dataDir],
      `${server.dataDir} is in use by another Lucerna (process ${server.pid})`,
    );
    await expectData();
  });

  it.each(['SIGTERM', 'Ctrl-C'])(
    'outlives a hangup, as under nohup, and stops cleanly on %s',
    async (way) => {
      const postgres = server.postgresPid();
      process.kill(server.pid, 'SIGHUP');
      if (way === 'Ctrl-C') process.kill(-server.pid, 'SIGINT');
      else process.kill(server.pid, way);
      expect(await server.ended()).toBe(0);
      expect(server.output()).not.toMatch(/"level":"error"|SIGHUP/);
      expect(isPostgresOf(server.dataDir, postgres)).toBe(false);
      expect(fs.existsSync(join(server.dataDir, 'postgres/postmaster.pid'))).toBe(false);
      await server.restart();
      await expectData();
    },
  );

  it('refuses a schema newer than its own', async () => {
    await server.sql(`INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at)
                      VALUES ('', '', '9999_future', now())`);
    await server.kill('SIGTERM');
    await expectOneLine(
      ['--data-dir', server.dataDir],
      'newer than this version of Lucerna (it has the migration 9999_future)',
    );
    expect(fs.existsSync(join(server.dataDir, 'postgres/postmaster.pid'))).toBe(false);
  });

  it("refuses another major version's files", async () => {
    fs.writeFileSync(join(server.dataDir, 'postgres/PG_VERSION'), '12\n');
    await expectOneLine(['--data-dir', server.dataDir], 'was written by PostgreSQL 12');
  });
});

describe('a first start', () => {
  it('works in a new folder with a long, odd name, and only for one of two servers', async () => {
    const dataDir = join(temporaryFolder(), `it's "my" données, $HOME & 100%`, 'long'.repeat(30));
    const starts = await Promise.allSettled([serverFor({ dataDir }), serverFor({ dataDir })]);
    const [won, lost] = starts.sort((a, b) => a.status.localeCompare(b.status));
    expect(lost.reason.message).toContain('is in use by another Lucerna');
    expect(await won.value.sql('SHOW listen_addresses')).toEqual([{ listen_addresses: '127.0.0.1' }]);
  });
});

describe('one line names', () => {
  it.each(['lumina', 'grpc', 'http'])('a taken %s port, before anything is created', async (door) => {
    const squatter = createServer().listen(0, '127.0.0.1');
    onTestFinished(() => void squatter.close());
    await once(squatter, 'listening');
    const { port } = squatter.address();
    const dataDir = temporaryFolder();
    await expectOneLine(
      ['--data-dir', dataDir, `--${door}-port`, String(port)],
      `127.0.0.1:${port}: the port is in use; choose another with --${door}-port`,
    );
    expect(fs.readdirSync(dataDir)).toEqual([]);
  });

  it('a bad setting', () =>
    expectOneLine([], 'LUCERNA_GRPC_PORT must be a whole number from 0 to 65535, not "x"', {
      LUCERNA_GRPC_PORT: 'x',
    }));

  it('a data folder that is a file', async () => {
    const file = join(temporaryFolder(), 'file');
    fs.writeFileSync(file, '');
    await expectOneLine(['--data-dir', file], `cannot use the data folder ${file}`);
  });
});

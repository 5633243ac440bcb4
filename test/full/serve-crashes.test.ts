import * as fs from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { isPostgresOf } from '../../apps/server/store/database/embedded/pid-file.js';
import { serverFor, temporaryFolder } from '../support/for-one-test.js';
import { freePorts, spawnLucerna, startServer, type TestServer } from '../support/server.js';

const patiently = { timeout: 60_000, interval: 5 };

describe('a server on its embedded PostgreSQL', () => {
  let server: TestServer;
  const expectData = async () =>
    expect(await server.sql('SELECT word FROM kept')).toEqual([{ word: 'safe' }]);
  beforeAll(async () => {
    server = await startServer({ spawn: { detached: true, cwd: '/' } });
    await server.sql(`CREATE TABLE kept AS SELECT 'safe' AS word`);
  });
  afterAll(() => server.stop());

  it('starts after kill -9, with the old PostgreSQL still running', async () => {
    const old = server.postgresPid();
    await server.kill();
    expect(isPostgresOf(server.dataDir, old)).toBe(true);
    await server.restart();
    expect(isPostgresOf(server.dataDir, old)).toBe(false);
    await expectData();
  });

  it("starts after a crash of both, when PostgreSQL's process id has gone to another process", async () => {
    const postgres = server.postgresPid();
    await server.kill();
    process.kill(postgres, 'SIGKILL');
    const pidFile = join(server.dataDir, 'postgres/postmaster.pid');
    const bystander = await serverFor({});
    const taken = bystander.postgresPid();
    fs.writeFileSync(pidFile, fs.readFileSync(pidFile, 'utf8').replace(/^\d+/, String(taken)));
    await server.restart();
    await expectData();
    expect(isPostgresOf(bystander.dataDir, taken)).toBe(true);
  });

  it('starts PostgreSQL again when it dies', async () => {
    process.kill(server.postgresPid(), 'SIGKILL');
    await vi.waitFor(() => expect(server.output()).toContain('the embedded PostgreSQL is back'), patiently);
    await expectData();
  });
});

describe('a first start', () => {
  it('that was killed while creating the database does not hinder the next', async () => {
    const dataDir = temporaryFolder();
    const first = spawnLucerna(['serve', '--data-dir', dataDir], { env: freePorts });
    const unfinished = () => fs.readdirSync(dataDir).filter((name) => name.includes('unfinished'));
    await vi.waitFor(() => fs.statSync(join(dataDir, unfinished()[0], 'cluster/PG_VERSION')), patiently);
    first.child.kill('SIGKILL');
    await first.ended;
    expect(fs.existsSync(join(dataDir, 'postgres'))).toBe(false);
    const server = await serverFor({ dataDir });
    expect(await server.sql('SELECT count(*)::int FROM pushes')).toEqual([{ count: 0 }]);
    expect(unfinished()).toEqual([]);
  });
});

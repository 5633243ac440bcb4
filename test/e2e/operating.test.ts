import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { get as getSecurely } from 'node:https';
import { connect } from 'node:net';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { isPostgresOf, readPidFile } from '../../apps/server/store/database/embedded/pid-file.js';
import { Connection } from '../../apps/server/store/database/pool.js';
import { lcFor } from '../support/lc.js';
import { pushed, recordsClient } from '../support/records.js';
import { spawnLucerna, startServer, type TestServer } from '../support/server.js';
import { whileFrozen } from '../support/signals.js';

const patiently = { timeout: 60_000, interval: 20 };
let server: TestServer;
beforeAll(async () => void (server = await startServer({ spawn: { detached: true } })));
afterAll(() => server.stop());

async function get(path, headers = {}, host = '127.0.0.1') {
  const response = await fetch(`http://${host}:${server.ports.http}${path}`, { headers });
  const isJson = response.headers.get('content-type').includes('json');
  return [response.status, await (isJson ? response.json() : response.text())];
}

const asAdmin = () => ({ authorization: `Basic ${btoa(`admin:${server.adminPassword}`)}` });

function records() {
  const client = recordsClient(server);
  onTestFinished(() => client.close());
  return client;
}

async function lockTable(table) {
  const holder = new Connection({ connectionString: server.databaseUrl });
  await holder.connect();
  await holder.query(`BEGIN; LOCK TABLE ${table} IN EXCLUSIVE MODE`);
  const waiting = async () =>
    expect(await server.sql('SELECT FROM pg_locks WHERE NOT granted')).not.toEqual([]);
  return { release: () => holder.end(), someoneWaits: () => vi.waitFor(waiting, patiently) };
}

describe('the HTTP port', () => {
  it('tells anyone of health and readiness', async () => {
    expect(await get('/healthz')).toEqual([200, { status: 'alive' }]);
    expect(await get('/readyz')).toEqual([200, { status: 'ready' }]);
  });

  it('shows metrics only for credentials, such as a token', async () => {
    expect(await get('/metrics')).toMatchObject([401, { error: 'unauthenticated' }]);
    expect((await get('/metrics', { authorization: `Bearer lucerna_${'0'.repeat(48)}` }))[0]).toBe(401);
    const [token] = /lucerna_\w{48}/.exec(await lcFor(server).ok('token', 'create', 'prometheus'));
    expect(await get('/metrics', { authorization: `Bearer ${token}` })).toEqual([
      200,
      expect.stringMatching(/^process_resident_memory_bytes \d+$/m),
    ]);
  });

  it("counts requests by door, method and result, but not by a client's path", async () => {
    await records().names(['unknown']);
    expect(await get('/a-path-of-my-own')).toMatchObject([404, { error: 'not-found' }]);
    const [, text] = await get('/metrics', asAdmin());
    expect(text).toContain('lucerna_requests_total{door="http",method="unknown",result="not-found"} 1\n');
    expect(text).toMatch(/^lucerna_requests_total\{door="grpc",method="\S*Pull",result="ok"\} 1$/m);
    expect(text).toContain('lucerna_database_connections{state="waiting"} 0\n');
    expect(text).not.toContain('a-path-of-my-own');
  });

  it('is alive but not ready while PostgreSQL does not answer, and ready again after', async () => {
    const probes = () => Promise.all([get('/healthz'), get('/readyz')]);
    const answers = await whileFrozen(server.postgresPid(), probes);
    expect(answers).toMatchObject([
      [200, {}],
      [503, { error: 'unavailable', message: 'the database does not answer' }],
    ]);
    await vi.waitFor(async () => expect((await get('/readyz'))[0]).toBe(200), patiently);
  });
});

it('logs a JSON object a line', () => {
  const entries = server
    .output()
    .match(/^\{.*/gm)
    .map((line) => JSON.parse(line));
  expect(entries).toContainEqual(
    expect.objectContaining({ level: 'info', message: 'listening', time: expect.any(String) }),
  );
  expect(server.output()).not.toContain(server.adminPassword);
});

describe('stopping', () => {
  it('finishes a push in flight at Ctrl-C, and does not wait for silent clients', async () => {
    const silent = connect(server.ports.http, '127.0.0.1').on('error', () => {});
    await once(silent, 'connect');
    const lock = await lockTable('functions');
    const push = records().push([pushed('late', { name: 'just_in_time' })]);
    await lock.someoneWaits();
    process.kill(-server.pid, 'SIGINT');
    await once(silent, 'close');
    await expect(get('/readyz')).rejects.toThrow('fetch failed');
    await lock.release();
    expect((await push).counts.added).toBe(1);
    expect(await server.ended()).toBe(0);
    await server.restart();
    expect(await records().names(['late'])).toEqual(['just_in_time']);
  });

  it('cuts off a push that outlasts the timeout, and stores none of it', async () => {
    await server.restart({ env: { LUCERNA_SHUTDOWN_TIMEOUT: '0' } });
    const lock = await lockTable('functions');
    const push = records()
      .push([pushed('stuck', { name: 'too_late' })])
      .catch(() => 'failed');
    await lock.someoneWaits();
    expect(await server.kill('SIGTERM')).toBe(0);
    expect(await push).toBe('failed');
    await server.restart();
    expect(await records().names(['stuck'])).toEqual([undefined]);
  });

  it('a command at Ctrl-C also stops the PostgreSQL that it started', async () => {
    await server.kill('SIGTERM');
    const { child, ended } = spawnLucerna([
      'reset-password',
      '--password-stdin',
      '--data-dir',
      server.dataDir,
    ]);
    child.stdin.end('a password that never takes effect');
    await vi.waitFor(() => expect(readPidFile(server.dataDir)).toBeDefined(), { ...patiently, interval: 1 });
    const postgres = server.postgresPid();
    child.kill('SIGINT');
    expect(await ended).toBe(130);
    await vi.waitFor(() => expect(isPostgresOf(server.dataDir, postgres)).toBe(false), patiently);
  });
});

const ownAddress = Object.values(networkInterfaces())
  .flat()
  .find(({ internal, family }) => !internal && family === 'IPv4')?.address;

it.runIf(ownAddress)('beyond loopback, answers only probes without TLS', async () => {
  await server.restart({ env: { LUCERNA_BIND: ownAddress } });
  expect((await get('/readyz', {}, ownAddress))[0]).toBe(200);
  expect(await get('/metrics', asAdmin(), ownAddress)).toEqual([
    403,
    { error: 'forbidden', message: 'from another machine, use https://' },
  ]);
  const ca = readFileSync(join(server.dataDir, 'tls/root.crt'));
  const request = getSecurely(`https://${ownAddress}:${server.ports.http}/metrics`, {
    ca,
    headers: asAdmin(),
  });
  const [response] = await once(request, 'response');
  expect(response.resume().statusCode).toBe(200);
});

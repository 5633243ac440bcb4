import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { service as Health } from 'grpc-health-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { apiFor, lcFor } from '../support/lc.js';
import { checkout, startServer, type TestServer } from '../support/server.js';

let server: TestServer;
beforeAll(async () => void (server = await startServer()));
afterAll(() => server?.stop());

/** A client in another language, which knows nothing but what reflection tells it. */
async function bufCurl(path: string, ...args: string[]) {
  const url = `http://127.0.0.1:${server.ports.grpc}${path}`;
  const buf = join(checkout, 'node_modules/@bufbuild/buf/bin/buf');
  const command = [buf, 'curl', '--protocol', 'grpc', '--http2-prior-knowledge', ...args, url];
  return (await promisify(execFile)(process.execPath, command)).stdout;
}

test('reflection needs a login, and then describes every call', async () => {
  await expect(bufCurl('', '--list-services')).rejects.toThrow('not authenticated');
  const basic = Buffer.from(`admin:${server.adminPassword}`).toString('base64');
  const login = ['-H', `authorization: Basic ${basic}`, '--reflect-header', '*'];
  const methods = await bufCurl('', '--list-methods', ...login);
  expect(methods.split('\n')).toEqual(
    expect.arrayContaining(['lucerna.v1.Accounts/Login', 'grpc.health.v1.Health/Check']),
  );
  expect(
    JSON.parse(await bufCurl('/lucerna.v1.Accounts/ListUsers', ...login, '-d', '{"includeDeleted": true}')),
  ).toMatchObject({
    name: 'admin',
    role: 'ROLE_ADMIN',
    created: expect.stringMatching(/^\d{4}-.*Z$/),
  });
});

test('the examples in docs/reference/api.md run as they are written', async () => {
  const page = readFileSync(join(checkout, 'docs/reference/api.md'), 'utf8');
  const script = [...page.matchAll(/^```sh\n(.*?)^```/gms)].map(([, block]) => block).join('');
  const env = {
    ...process.env,
    PATH: [join(checkout, 'node_modules/.bin'), process.env.PATH].join(delimiter),
    LUCERNA_TOKEN: (await lcFor(server).ok('token', 'create', 'manual')).trim(),
  };
  const local = script.replaceAll('20668', String(server.ports.grpc));
  const { stdout } = await promisify(execFile)('bash', ['-ec', local], { env });
  expect(stdout).toContain('lucerna.v1.Records/Push');
  expect(stdout).toContain('"added": 1');
  expect(stdout).toContain('int read_config(const char *path)');
});

test('health needs no login, and tells a watcher of the shutdown', async () => {
  const health = apiFor(server, null).client(Health);
  expect(await health.Check({ service: 'lucerna.v1.Accounts' })).toEqual({ status: 'SERVING' });
  await expect(health.Check({ service: 'other' })).rejects.toThrow('no such service');
  const statuses = [];
  for await (const { status } of health.Watch({ service: '' }) as AsyncIterable<{ status: string }>) {
    if (statuses.push(status) === 1) void server.kill('SIGTERM');
  }
  expect(statuses).toEqual(['SERVING', 'NOT_SERVING']);
  expect(await server.ended()).toBe(0);
});

const outer = Object.values(networkInterfaces())
  .flat()
  .find(({ internal, family }) => !internal && family === 'IPv4')?.address;

test.skipIf(!outer)(
  'beyond loopback, plaintext is refused unless allowed, and lc still works locally',
  async () => {
    await server.restart({ env: { LUCERNA_BIND: outer } });
    const lc = lcFor(server);
    const remote = (...args: string[]) => lc('info', '-h', `${outer}:${server.ports.grpc}`, ...args);
    expect((await lc('info')).status).toBe(0);
    expect((await remote()).stderr).toMatch(/not trusted/);
    expect(await remote('--ca', join(server.dataDir, 'tls', 'root.crt'))).toMatchObject({
      status: 0,
      stderr: '',
    });
    expect((await remote('--plaintext')).stderr).toMatch(/refuses plaintext.*--allow-plaintext/);
    await server.restart({ env: { LUCERNA_ALLOW_PLAINTEXT: 'true' } });
    expect((await remote('--plaintext')).status).toBe(0);
  },
);

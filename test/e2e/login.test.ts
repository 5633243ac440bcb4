import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { type Lc, lcFor, noCredentials, passwordOf } from '../support/lc.js';
import { runLucerna, startServer, type TestServer } from '../support/server.js';

let server: TestServer;
let admin: Lc;
beforeAll(async () => {
  server = await startServer({ env: { LUCERNA_ADMIN_PASSWORD: undefined } });
  server.adminPassword = /has the password: (\w{24})\n/.exec(server.output())![1];
  admin = lcFor(server);
});
afterAll(() => server?.stop());

const tokenCount = async () => (await server.sql('SELECT FROM tokens')).length;
const savedToken = (lc: Lc) => JSON.parse(readFileSync(join(lc.configDir, 'logins.json'), 'utf8'))[0].token;

async function loggedIn(name: string) {
  await admin.addUser(name, 'analyst');
  const lc = lcFor(server, noCredentials);
  await lc.ok('login', '-u', name, '-p', passwordOf(name));
  return lc;
}

test('the variables suffice, and leave no token behind', async () => {
  expect(await admin.json('info')).toMatchObject({
    user: 'admin',
    role: 'admin',
    tls: false,
    anonymous: 'off',
  });
  expect(await tokenCount()).toBe(0);
});

test('a login is saved for its owner alone, replaced by the next, and revoked by logout', async () => {
  const lc = await loggedIn('ann');
  expect(statSync(join(lc.configDir, 'logins.json')).mode & 0o777).toBe(0o600);
  expect((await lc.run(['info'], { env: { LUCERNA_HOST: undefined } })).stdout).toMatch(
    /User: +ann \(analyst\)/,
  );

  const first = savedToken(lc);
  await lc.run(['login', '-u', 'ANN', '--password-stdin'], { input: `\ufeff${passwordOf('ann')}\r\n` });
  const second = savedToken(lc);
  expect((await lc('info', '-p', first)).status).toBe(4);
  expect(await lc.json('token', 'list')).toHaveLength(1);

  expect(await lc.json('logout')).toMatchObject({ revoked: true });
  expect((await lc('info', '-p', second)).stderr).toBe(
    'lc: the token is unknown or was revoked; log in again\n',
  );
  expect(await lc('info')).toMatchObject({
    status: 4,
    stderr: expect.stringMatching(/^lc: not logged in.*; run "lc login -h 127.0.0.1:\d+"\n$/),
  });
});

test('a saved token goes only to the host that issued it', async () => {
  const lc = await loggedIn('bea');
  expect((await lc('info', '-h', `localhost:${server.ports.grpc}`)).stderr).toMatch(/not logged in/);
  expect((await lc('info', '-u', 'admin')).stderr).toMatch(/no password for admin/);
});

test('a wrong password and an unknown user get the same line', async () => {
  for (const user of ['admin', 'nobody', 'no\nbody']) {
    expect(await admin('-u', user, 'info', '-p', 'a guess')).toEqual({
      status: 4,
      stdout: '',
      stderr: 'lc: wrong user name or password\n',
    });
  }
  expect(server.output()).not.toMatch(/nobody|a guess/);
});

test('a token works alone and in place of the password, until it is revoked', async () => {
  const lc = await loggedIn('cid');
  const printed = await lc.ok('token', 'create', 'ida');
  expect(printed).toMatch(/^lucerna_[0-9a-f]{48}\n$/);
  const token = printed.trim();
  const script = lcFor(server, { ...noCredentials, LUCERNA_TOKEN: `${token}\r\n` });
  expect((await script.json('info')).user).toBe('cid');
  expect((await admin.json('info', '-u', 'cid', '-p', token)).user).toBe('cid');
  expect((await admin('info', '-u', 'admin', '-p', token)).stderr).toMatch(/belongs to another user/);
  expect((await lc('token', 'create', 'ida')).stderr).toMatch(/named ida already/);
  expect((await lc('token', 'list', '--owner', 'admin')).status).toBe(5);
  expect((await admin.json('token', 'list', '--owner', 'cid'))[1]).toMatchObject({
    name: 'ida',
    lastUsed: expect.any(String),
  });

  await script.ok('login');
  expect(savedToken(script)).toBe(token);
  expect(await script.json('logout')).toMatchObject({ revoked: false });

  const stored = JSON.stringify(
    await server.sql('SELECT tokens::text FROM tokens UNION SELECT detail FROM events'),
  );
  expect(stored + server.output()).not.toContain(token.slice(8));
  expect((await admin('token', 'revoke', 'ida')).status).toBe(6);
  await lc.ok('token', 'revoke', 'ida');
  expect((await script('info')).status).toBe(4);
});

test('passwd ends other logins, renews this one and keeps named tokens', async () => {
  const lc = await loggedIn('dee');
  const named = (await lc.ok('token', 'create', 'ci')).trim();
  const old = savedToken(lc);
  const passwd = (input: string) => lc.run(['passwd', '--password-stdin'], { input });
  expect((await passwd('wrong\nnouveau café')).stderr).toBe('lc: the present password is wrong\n');
  expect((await passwd(`${named}\nnouveau café`)).stderr).toBe('lc: the present password is wrong\n');
  expect((await passwd(`${passwordOf('dee')}\nshort`)).stderr).toMatch(/at least 8/);
  expect((await passwd(`${passwordOf('dee')}\nnouveau café`)).stdout).toMatch(/Still valid: 1 token;/);

  const statuses = [old, passwordOf('dee'), named, savedToken(lc), 'nouveau cafe\u0301'].map(
    async (secret) => (await lc('info', '-u', 'dee', '-p', secret)).status,
  );
  expect(await Promise.all(statuses)).toEqual([4, 4, 0, 0, 0]);
});

test('a damaged file of logins is named, and its content is not', async () => {
  const lc = await loggedIn('eve');
  const file = join(lc.configDir, 'logins.json');
  writeFileSync(file, readFileSync(file, 'utf8').slice(0, -9));
  expect((await lc('info')).stderr).toBe(`lc: ${file} is damaged; delete it and log in again\n`);
});

test('TLS is verified against --ca, which a login saves', async () => {
  const lc = lcFor(server);
  expect(await lc('info', '--tls')).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/not trusted.*--ca\n$/),
  });
  expect(await lc('login', '--ca', join(server.dataDir, 'tls', 'root.crt'))).toMatchObject({
    status: 0,
    stderr: '',
  });
  expect(await lc.json('info')).toMatchObject({ tls: true });
});

test('the first password is shown once, outside the log, and reset-password replaces it', async () => {
  expect(server.output().split(server.adminPassword)).toHaveLength(2);
  const env = { LUCERNA_DATA_DIR: server.dataDir };
  const reset = await runLucerna(['reset-password'], { env });
  const password = /^The user admin has the password: (\w{24})\n$/.exec(reset.stdout)![1];
  expect((await admin('info', '-p', password)).status).toBe(0);
  expect((await admin('info')).status).toBe(4);

  await server.kill('SIGTERM');
  const input = 'set while stopped\n';
  expect((await runLucerna(['reset-password', 'admin', '--password-stdin'], { env, input })).status).toBe(0);
  await server.restart({ env: { LUCERNA_ADMIN_PASSWORD: 'comes too late' } });
  expect(server.output()).not.toContain('has the password');
  expect((await admin('info', '-p', input.trim())).status).toBe(0);
});

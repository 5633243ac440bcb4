import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { AccountsService, EditUserRequest, Role } from '#api/generated/lucerna/v1/accounts.js';
import { apiFor, passwordOf } from '../support/lc.js';
import { builtLucerna, startServer, type TestServer } from '../support/server.js';

let host: TestServer;
let one: TestServer;
let two: TestServer;

// Both start at once, on an empty database in the PostgreSQL of a third.
beforeAll(async () => {
  host = await startServer();
  await host.sql('CREATE DATABASE shared');
  const url = host.databaseUrl.replace(/\/\w+(?=\?|$)/, '/shared');
  const env = { LUCERNA_DATABASE_URL: url, LUCERNA_ADMIN_PASSWORD: undefined };
  // The throttle's tests need a password to take its real time to check.
  const command = builtLucerna;
  [one, two] = await Promise.all([
    startServer({ command, env }),
    startServer({ command, env: { ...env, LUCERNA_ANONYMOUS: 'pull' } }),
  ]);
  one.adminPassword = two.adminPassword = shownPasswords()[0];
});
afterAll(async () => {
  await Promise.all([one?.stop(), two?.stop()]);
  await host?.stop();
});

const shownPasswords = () =>
  [...(one.output() + two.output()).matchAll(/has the password: (\w+)/g)].map((found) => found[1]);
const accounts = (server: TestServer, credentials?) => apiFor(server, credentials).client(AccountsService);
const as = (server: TestServer, user: string, password = passwordOf(user)) =>
  accounts(server, { user, password });
const addUser = (name: string, role = Role.ANALYST) =>
  accounts(one).addUser({ name, role, password: passwordOf(name) });
const edit = (fields) => accounts(one).editUser(EditUserRequest.create(fields));
const soon = (check) => vi.waitFor(check, { timeout: 10_000, interval: 100 });
const outcome = (call: Promise<unknown>) =>
  call.then(
    () => 'in',
    (error) => error.message,
  );

test('one of two servers makes the admin', async () => {
  expect(shownPasswords()).toHaveLength(1);
  expect(await one.sql('SELECT name FROM users')).toEqual([{ name: 'admin' }]);
  expect((await accounts(two).getInfo({})).user).toBe('admin');
});

test('anonymous access is for the operator to allow, and never covers wrong credentials', async () => {
  await expect(accounts(one, null).getInfo({})).rejects.toThrow('not logged in');
  expect(await accounts(two, null).getInfo({})).toMatchObject({ user: 'anonymous', role: Role.READER });
  await expect(accounts(two, null).createToken({ name: 'mine' })).rejects.toThrow('log in to');
  await expect(as(two, 'anonymous').getInfo({})).rejects.toThrow('wrong user name or password');
});

describe('an open connection to one server learns from the other', () => {
  test('that its token was revoked', async () => {
    await addUser('ann');
    const { secret } = await as(one, 'ann').createToken({ name: 'ida' });
    const open = accounts(two, { token: secret });
    await open.getInfo({});
    await accounts(one).revokeToken({ owner: 'ann', token: 'ida' });
    await soon(() => expect(open.getInfo({})).rejects.toThrow('revoked'));
  });

  test('that its role changed, and that its user was disabled', async () => {
    await addUser('bea');
    const open = as(two, 'bea');
    await open.getInfo({});
    await edit({ name: 'bea', role: Role.READER });
    await soon(async () => expect((await open.getInfo({})).role).toBe(Role.READER));
    await edit({ name: 'bea', disabled: true });
    await soon(() => expect(open.getInfo({})).rejects.toThrow('disabled'));
  });

  test('that its password changed, while the new one works at once', async () => {
    await addUser('cid');
    const open = as(two, 'cid');
    await open.getInfo({});
    await edit({ name: 'cid', password: 'another password' });
    await as(two, 'cid', 'another password').getInfo({});
    await expect(open.getInfo({})).rejects.toThrow('the password was changed');
    await expect(as(two, 'cid').getInfo({})).rejects.toThrow('wrong user name or password');
  });
});

describe('the throttle', () => {
  const guess = (server: TestServer, user: string, n: number) =>
    outcome(as(server, user, `guess ${n}`).getInfo({}));

  test('counts guesses on both servers together, and lets the user in from the same address', async () => {
    await addUser('dee');
    const { secret } = await as(one, 'dee').createToken({ name: 'ida' });
    const guesses = Array.from({ length: 40 }, (_, n) => guess(n % 2 ? one : two, 'dee', n));
    expect(
      await Promise.race(
        guesses.map((answer) =>
          answer.then((text) => (text.startsWith('too many') ? 'full' : new Promise(() => {}))),
        ),
      ),
    ).toBe('full');
    const during = [as(one, 'dee'), accounts(two, { token: secret })].map((client) =>
      outcome(client.getInfo({})),
    );
    expect(await Promise.all(during)).toEqual(['in', 'in']);

    // Each server alone would have checked ten.
    const checked = (await Promise.all(guesses)).filter((text) => text.startsWith('wrong'));
    expect(checked.length).toBeLessThan(15);
    expect(checked).toContain('wrong user name or password (throttled after too many failed logins)');
    expect(await outcome(as(two, 'dee').getInfo({}))).toBe('in');
  });

  test('takes many first logins with the right password for one', async () => {
    await addUser('eve');
    const logins = Array.from({ length: 30 }, () => outcome(as(two, 'eve').getInfo({})));
    expect(new Set(await Promise.all(logins))).toEqual(new Set(['in']));
  });
});

test('of two admins who remove each other at once, one stays', async () => {
  await addUser('root', Role.ADMIN);
  const [admin, root] = [accounts(one), as(two, 'root')];
  await Promise.all([admin.getInfo({}), root.getInfo({})]);
  const outcomes = await Promise.all([
    outcome(admin.deleteUser({ name: 'root' })),
    outcome(root.deleteUser({ name: 'admin' })),
  ]);
  expect(outcomes.filter((text) => text === 'in')).toHaveLength(1);
  expect(await one.sql(`SELECT FROM users WHERE role = 'admin' AND state = 'active'`)).toHaveLength(1);
});

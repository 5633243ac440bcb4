import { randomBytes } from 'node:crypto';
import { networkInterfaces } from 'node:os';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { AccountsService, EditUserRequest, Role } from '#api/generated/lucerna/v1/accounts.js';
import { frameHeader, packets } from '#lumina';
import { handlers } from '../../apps/server/doors/lumina/handlers.js';
import {
  grpcAs,
  luminaAs,
  newFunction,
  newUser,
  openLumina,
  pullNames,
  trusting,
} from '../support/lumina.js';
import { startServer } from '../support/server.js';

let server;
beforeAll(async () => (server = await startServer({ env: { LUCERNA_LOG_LEVEL: 'debug' } })));
afterAll(() => server.stop());

const accounts = (login) => grpcAs(server, login).client(AccountsService);
const editUser = (fields) => accounts().editUser(EditUserRequest.fromPartial(fields));
const whoIs = async (client) => (await client.call(packets.info, {}, packets.infoResult)).user.name;
const logged = (message) =>
  server
    .output()
    .split('\n')
    .filter((line) => line.includes(`"message":"${message}"`))
    .map((line) => JSON.parse(line));

/** The requests that get past the guard. Their payload is garbage, so none does anything. */
async function permitted(client) {
  const names = [];
  for (const { request } of handlers) {
    client.send([frameHeader(request.code, 1), Buffer.of(0xff)]);
    const { message } = await client.receive().catch((error) => error);
    expect(message).toMatch(/malformed|may not|log in to/);
    if (message.includes('malformed')) names.push(request.name);
  }
  return names.sort().join(' ');
}

describe('a hello', () => {
  it.each([3, 4, 5, 6])('of version %i logs in by password, and is logged', async (version) => {
    const client = await openLumina(server);
    const user = await client.hello({ version, user: 'admin', password: server.adminPassword });
    expect(user && [user.name, user.features]).toEqual(version < 5 ? undefined : ['admin', 3]);
    expect(await client.pull([randomBytes(16)])).toEqual([undefined]);
    await vi.waitFor(() =>
      expect(logged('Lumina login').at(-1)).toMatchObject({
        user: 'admin',
        address: '127.0.0.1',
        protocol: version,
        tls: false,
      }),
    );
  });

  it('takes a token as the password, or as a key file however it was saved', async () => {
    const login = await newUser(server, 'analyst');
    const { secret } = await accounts(login).createToken({ name: 'ida' });
    const saved = [
      Buffer.from(secret),
      Buffer.from(`\ufeff \t${secret}\r\n\r\n`),
      Buffer.from(`\ufeff${secret}\r\n`, 'utf16le'),
    ];
    const hellos = [
      { user: login.user, password: secret },
      { password: `${secret} ` },
      { version: 1, keyFile: Buffer.from(secret) },
      ...saved.map((keyFile) => ({ version: 2, keyFile })),
    ];
    for (const hello of hellos) expect(await whoIs(await luminaAs(server, hello))).toBe(login.user);
    await expect(luminaAs(server, { version: 2, keyFile: Buffer.from(secret.slice(0, -1)) })).rejects.toThrow(
      'one whole token',
    );
  });

  it.each([
    [/wrong/, { user: 'admin', password: 'not the password' }],
    [
      /no anonymous access; put a token .* in the key file/,
      { version: 2, keyFile: Buffer.from('HEXRAYS_LICENSE') },
    ],
    [/no anonymous access; give a user/, {}],
    [/not support version 7 of the protocol, only 1 to 6/, { version: 7 }],
    [/not support version 0 /, { version: 0 }],
  ])('is refused with %s, and the connection ends', async (message, hello) => {
    const client = await openLumina(server);
    await expect(client.hello(hello)).rejects.toThrow(message);
    await expect(client.receive()).rejects.toThrow('closed');
  });

  it('must come first', async () => {
    await expect((await openLumina(server)).pull([randomBytes(16)])).rejects.toThrow(
      'the first packet must be a hello',
    );
  });

  it('leaves no password, token or licence file in the log or the database', async () => {
    const login = await newUser(server, 'analyst');
    const { secret } = await accounts(login).createToken({ name: 'ida' });
    const keyFile = Buffer.from('HEXRAYS_LICENSE of a careful analyst');
    const licenceId = Buffer.from('48abcdef0102', 'hex');
    await (await luminaAs(server, { ...login, keyFile, licenceId })).push([newFunction('licensed')]);
    await luminaAs(server, { version: 2, keyFile: Buffer.from(secret) });
    for (const hello of [
      { ...login, password: `${login.password}x`, keyFile },
      { user: login.password, password: login.user },
      { version: 2, keyFile: Buffer.from(`${secret}x`) },
    ]) {
      await expect(luminaAs(server, hello)).rejects.toThrow('Lucerna: ');
    }
    await vi.waitFor(() =>
      expect(logged('Lumina client refused').at(-1).reason).toContain('one whole token'),
    );

    expect(await server.sql('SELECT licence_id FROM pushes WHERE user_name = $1', [login.user])).toEqual([
      { licence_id: licenceId },
    ]);
    let kept = server.output();
    for (const { tablename } of await server.sql(
      "SELECT tablename FROM pg_tables WHERE schemaname = 'public'",
    )) {
      kept += JSON.stringify(await server.sql(`SELECT t::text FROM "${tablename}" t`));
    }
    for (const text of [login.password, secret, keyFile.toString()]) {
      expect([kept.includes(text), kept.includes(Buffer.from(text).toString('hex'))]).toEqual([false, false]);
    }
  });
});

it.each([
  ['reader', 0, 'info popular pull'],
  ['auditor', 0, 'histories info popular pull'],
  ['analyst', 2, 'delete histories info popular pull push'],
  ['admin', 3, 'delete histories info popular pull push'],
])('the role %s has the features %i and may ask for: %s', async (role, features, requests) => {
  const client = await openLumina(server);
  expect((await client.hello(await newUser(server, role))).features).toBe(features);
  expect(await permitted(client)).toBe(requests);
});

describe('an open connection', () => {
  const soon = { timeout: 10_000, interval: 100 };

  it.each([
    ['its token is revoked', true, (login) => accounts(login).revokeToken({ token: 'ida', owner: '' })],
    ['its password changes', false, ({ user }) => editUser({ name: user, password: 'another password' })],
    ['its user is disabled', true, ({ user }) => editUser({ name: user, disabled: true })],
  ])('ends once %s', async (_, byToken, shutOut) => {
    const login = await newUser(server, 'analyst');
    const { secret } = await accounts(login).createToken({ name: 'ida' });
    const client = await luminaAs(server, byToken ? { password: secret } : login);
    expect(await whoIs(client)).toBe(login.user);
    await shutOut(login);
    await vi.waitFor(() => expect(whoIs(client)).rejects.toThrow('Lucerna: '), soon);
    await expect(client.receive()).rejects.toThrow('closed');
  });

  it('follows a change of role', async () => {
    const login = await newUser(server, 'analyst');
    const client = await luminaAs(server, login);
    await editUser({ name: login.user, role: Role.READER });
    await vi.waitFor(async () => expect(await permitted(client)).toBe('info popular pull'), soon);
  });
});

describe('TLS', () => {
  it.each(['TLSv1.2', 'TLSv1.3'])('shares the port, in %s', async (maxVersion) => {
    const client = await luminaAs(server, undefined, { tls: { ...trusting(server), maxVersion } });
    const large = newFunction('encrypted', randomBytes(1 << 20));
    await client.push([large]);
    expect((await client.pull([large.hash]))[0].record.metadata.equals(large.record.metadata)).toBe(true);
    expect(client.socket.getProtocol()).toBe(maxVersion);
  });

  it('names its root at the start, and logs a client that does not trust it', async () => {
    expect(server.output()).toMatch(/root certificate: .*tls.root\.crt/);
    await expect(openLumina(server, { tls: {} })).rejects.toThrow(/self.signed/);
    await vi.waitFor(() => expect(logged('Lumina TLS handshake failed')).toHaveLength(1));
  });
});

it.each([
  ['pull', 'info popular pull'],
  ['push', 'info popular pull push'],
])('anonymous access set to %s allows: %s', async (access, requests) => {
  await server.restart({ env: { LUCERNA_ANONYMOUS: access } });
  for (const hello of [
    { version: 2, keyFile: Buffer.from('HEXRAYS_LICENSE') },
    {},
    { user: 'Anonymous', password: 'anything' },
  ]) {
    const client = await luminaAs(server, hello);
    expect([await whoIs(client), await permitted(client)]).toEqual(['anonymous', requests]);
  }
  await expect(luminaAs(server, { user: 'admin', password: 'a slip of the finger' })).rejects.toThrow(
    'wrong',
  );
});

const host = Object.values(networkInterfaces())
  .flat()
  .find(({ family, internal }) => family === 'IPv4' && !internal)?.address;

it.runIf(host)('beyond loopback, needs TLS unless the operator allows plaintext', async () => {
  const known = newFunction('from_afar');
  await server.restart({ env: { LUCERNA_BIND: host, LUCERNA_ANONYMOUS: undefined } });
  await expect(luminaAs(server, undefined, { host })).rejects.toThrow(
    /needs TLS.*lc tunnel.*--allow-plaintext/,
  );
  await (await luminaAs(server, undefined, { host, tls: trusting(server) })).push([known]);
  await server.restart({ env: { LUCERNA_ALLOW_PLAINTEXT: 'true' } });
  expect(await pullNames(await luminaAs(server, undefined, { host }), [known.hash])).toEqual(['from_afar']);
});

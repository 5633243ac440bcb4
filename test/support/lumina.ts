import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ConnectionOptions } from 'node:tls';
import { onTestFinished } from 'vitest';
import { AccountsService, Role } from '#api/generated/lucerna/v1/accounts.js';
import { flags, type HelloOptions, LuminaClient, packets, patternOf } from '#lumina';
import { ByteWriter } from '#metadata';
import { apiFor } from './lc.js';
import type { TestServer } from './server.js';

export interface Way {
  host?: string;
  port?: number;
  tls?: ConnectionOptions;
}

/** A connection that has said nothing yet. It closes with the test. */
export async function openLumina(server: TestServer, { host = '127.0.0.1', port, tls }: Way = {}) {
  const client = await LuminaClient.connect(host, port ?? server.ports.lumina, tls);
  onTestFinished(() => client.close());
  return client;
}

/** A connection that is logged in, by default as admin. */
export async function luminaAs(server: TestServer, hello?: HelloOptions, way?: Way) {
  const client = await openLumina(server, way);
  await client.hello(hello ?? { user: 'admin', password: server.adminPassword });
  return client;
}

export function rootFileOf(server: TestServer) {
  return join(server.dataDir, 'tls', 'root.crt');
}

export function trusting(server: TestServer): ConnectionOptions {
  return { ca: readFileSync(rootFileOf(server)) };
}

export function grpcAs(server: TestServer, login?: { user: string; password: string }) {
  const connection = apiFor(server, login);
  onTestFinished(() => connection.close());
  return connection;
}

/** Adds a user, and gives the login. */
export async function newUser(server: TestServer, role: 'reader' | 'analyst' | 'auditor' | 'admin') {
  const login = {
    user: `${role}-${randomBytes(4).toString('hex')}`,
    password: randomBytes(12).toString('hex'),
  };
  await grpcAs(server)
    .client(AccountsService)
    .addUser({
      name: login.user,
      password: login.password,
      role: Role[role.toUpperCase() as keyof typeof Role],
    });
  return login;
}

export function newFunction(name: string, metadata: Buffer = Buffer.alloc(0), hash = randomBytes(16)) {
  return { hash, address: 0x401000n, record: { name: Buffer.from(name), size: 64, metadata } };
}

export function functionComment(text: string) {
  return new ByteWriter().dd(3).bytes(Buffer.from(text)).finish();
}

/** `int f(char *path)`, set by a user. */
export const prototype = new ByteWriter()
  .dd(1)
  .bytes(Buffer.from('\x01\x0c\x30\x07\x02\x0a\x32\x00\x05path', 'latin1'))
  .finish();

export async function pullNames(client: LuminaClient, hashes: Buffer[]) {
  return (await client.pull(hashes)).map((found) => found?.record.name.toString());
}

/** For each hash its entries, with their authors and paths. */
export async function histories(client, hashes, asked) {
  const reply = await client.call(
    packets.histories,
    { patterns: hashes.map(patternOf), flags: asked },
    packets.historiesResult,
  );
  const [lists, authors, paths] = [[...reply.histories], [...reply.authors], [...reply.idbPaths]];
  return [...reply.places].map((place) =>
    lists[place]?.map((change) => ({
      ...change,
      author: authors[change.author],
      idbPath: paths[change.idbPath],
    })),
  );
}

const noFilters = Object.fromEntries(Object.keys(packets.deletion.fields).map((name) => [name, []]));

export const deletion = (client, fields) =>
  client.call(
    packets.deletion,
    { ...noFilters, flags: flags.deleteLastChange, limit: 0n, ...fields },
    packets.deletionResult,
  );

/** IDA's undo. Gives the number of functions that it reports. */
export const undo = async (client, hashes) => (await deletion(client, { hashes })).functions;

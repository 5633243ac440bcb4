// Pushes one program and pulls a stripped other one, for every architecture and format.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { fixture, functionsOf } from '../support/fixtures.js';
import { type Lc, lcFor } from '../support/lc.js';
import { startServer, type TestServer } from '../support/server.js';

const bin = fixture('');
const having = (file: string) => readdirSync(bin).filter((folder) => existsSync(join(bin, folder, file)));
const SHARED = [
  'buffer_append_escaped',
  'buffer_append_number',
  'next_token',
  'parse_integer',
  'sift_down',
  'sort_entries',
  'table_add',
  'table_find',
  'text_length',
];

type Row = { address: string; name?: string };

function recovers(pushed: string) {
  let server: TestServer;
  let lc: Lc;
  beforeAll(async () => {
    server = await startServer();
    lc = lcFor(server);
    await lc.ok('push', ...having(pushed).map((folder) => join(bin, folder, pushed)));
  });
  afterAll(() => server.stop());

  test.each(having(pushed))('%s', async (folder) => {
    const truth: Row[] = functionsOf(`${folder}/report`).map(({ address, names }) => ({
      address: `0x${address.toString(16)}`,
      name: names[0],
    }));
    const pulled: Row[] = await lc.json('pull', join(bin, folder, 'report-stripped'));
    const namesOf = (rows: Row[]) =>
      Object.fromEntries(rows.flatMap(({ address, name }) => (name ? [[address, name]] : [])));
    expect(namesOf(truth)).toMatchObject(namesOf(pulled));
    expect(Object.values(namesOf(pulled))).toEqual(expect.arrayContaining(SHARED));
  });
}

describe('from a program', () => recovers('inventory'));
describe('from a static library', () => recovers('libkit.a'));

import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { PushMode } from '#api/generated/lucerna/v1/outcome.js';
import { ImportRequest, TransferService } from '#api/generated/lucerna/v1/transfer.js';
import { awkward, fill } from '../support/backups.js';
import { exportOf, record } from '../support/exports.js';
import { apiFor, lcFor } from '../support/lc.js';
import { md5, pushed, recordsClient } from '../support/records.js';
import { startServer, type TestServer } from '../support/server.js';

const folder = fs.mkdtempSync(join(tmpdir(), 'lucerna-test-'));
const file = join(folder, 'site.jsonl.gz');
let source: TestServer, target: TestServer, ann: Record<string, string>;

const linesOf = (text: string) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
const namesIn = (text: string) => linesOf(text).flatMap(({ name }) => name ?? []);
const served = (server: TestServer) =>
  server.sql('SELECT hash, name, size, metadata, score FROM functions ORDER BY 1');
const history = () => target.sql('SELECT (SELECT count(*) FROM events) AS events, count(*) FROM changes');
const staged = async () => (await target.sql('SELECT FROM import_parts')).length;
const patiently = { timeout: 120_000, interval: 50 };

beforeAll(async () => {
  [source, target] = await Promise.all([startServer(), startServer()]);
  ({ ann } = await fill(source));
  const [admin, analyst] = [
    recordsClient(source),
    recordsClient(source, { user: 'ann', password: ann.LUCERNA_PASSWORD }),
  ];
  await analyst.push([pushed('f1', { name: 'lost_the_tie' }), pushed('anns', { name: 'anns_own' })]);
  await analyst.push([pushed('f2', { name: 'sub_401000' })], { mode: PushMode.OVERRIDE });
  await admin.push([pushed('f3', { name: 'sub_401000', prototype: 'int f(int)' })], { mode: PushMode.MERGE });
  [admin, analyst].forEach((each) => each.close());
}, 180_000);

afterAll(async () => {
  await Promise.all([source?.stop(), target?.stop()]);
  fs.rmSync(folder, { recursive: true });
});

test('an empty server that imports an export serves the same, byte for byte', async () => {
  expect(await lcFor(source).json('export', file)).toMatchObject({ records: 302, unserved: 3 });
  expect(await lcFor(target).ok('import', file)).toContain(
    'Read 305 records: 302 added, 1 replaced, 1 merged, 1 outscored.',
  );
  expect(await served(target)).toEqual(await served(source));
  const evidence = `SELECT address, loose_key, refs, host, input_path, input_md5
    FROM changes JOIN pushes p ON p.id = push_id WHERE hash = $1`;
  expect(await target.sql(evidence, [awkward.hash])).toEqual(await source.sql(evidence, [awkward.hash]));
  expect(await lcFor(target).json('audit', 'verify')).toMatchObject({ intact: true });
  expect(await staged()).toBe(0);
});

test('the filters select, an analyst gets their own, and nothing withdrawn leaves', async () => {
  const lc = lcFor(source);
  expect(namesIn(await lc.ok('export', '--func', 'function_29?'))).toHaveLength(10);
  expect(namesIn(await lcFor(source, ann).ok('export'))).toEqual(['anns_own', 'sub_401000']);
  const all = namesIn(await lc.ok('export', '--all'));
  expect(all).toHaveLength(305);
  expect(all.filter((name) => ['lost_the_tie', 'undone', 'secret', ''].includes(name))).toEqual([
    'lost_the_tie',
  ]);
});

test('the lines of the type "function" are those of format 1, with keys added', async () => {
  const exported = async (...args) => linesOf(await lcFor(source).ok('export', ...args));
  const functions = (lines) => lines.filter(({ type }) => type === 'function');
  for (const all of [[], ['--all']]) {
    const [old, now] = await Promise.all([exported('--no-replay', ...all), exported(...all)]);
    expect([old[0].version, now[0].version]).toEqual([1, 2]);
    expect(functions(now)).toMatchObject(functions(old));
    expect([now.at(-1), now.filter(({ name }) => name)]).toEqual([old.at(-1), functions(now)]);
  }
});

test('a failed export leaves the old file', async () => {
  const before = fs.readFileSync(file);
  expect(await lcFor(source, ann)('export', file, '--username', 'admin')).toMatchObject({ status: 5 });
  expect([fs.readdirSync(folder), fs.readFileSync(file)]).toEqual([['site.jsonl.gz'], before]);
});

test('a second import brings nothing back, unless it is asked to', async () => {
  const lc = lcFor(target);
  await lc.ok('hist', 'purge', '--func', 'anns_own', '--reason', 'a leak', '--yes');
  const before = await history();
  const renamed = await lc.run(['import', '-'], { input: gunzipSync(fs.readFileSync(file)) });
  expect(renamed.stdout).toContain('305 records: 305 imported before.');
  const records = await lcFor(source).ok('export', '--no-replay');
  expect((await lc.run(['import', '-'], { input: records })).stdout).toContain(
    '302 records: 302 imported before.',
  );
  expect(await history()).toEqual(before);
  expect(await lc.ok('import', file, '--again')).toContain('305 records: 1 added, 304 repeated.');
});

test("an import is scored, and is the importer's whatever the file claims", async () => {
  const lc = lcFor(target);
  const claim = { type: 'push', user: 'ann', time: '2001-02-03T04:05:06+01:00', host: { hex: 'ff00' } };
  const input = exportOf(claim, record('f2', 'a_real_name'), record('f4', 'sub_4'));
  const started = new Date();
  expect((await lc.run(['import', '-'], { input })).stdout).toContain('1 replaced, 1 outscored.');
  const [push] = await target.sql('SELECT * FROM pushes ORDER BY id DESC');
  expect(push).toMatchObject({
    kind: 'import',
    user_name: 'admin',
    host: Buffer.of(0xff, 0),
    origin: 'stdin, which says it was pushed by ann at 2001-02-03T03:05:06.000Z',
  });
  expect(+push.time).toBeGreaterThanOrEqual(+started);
  const override = await lc.run(['import', '-', '--mode', 'override'], { input });
  expect(override.stdout).toContain('1 replaced, 1 repeated.');
});

const change = (word, name) => {
  const { hash } = record(word);
  return { type: 'unserved', hash, submitted: { name, size: 64 } };
};
const imported = async (input, ...args) =>
  (await lcFor(target).run(['import', '-', ...args], { input })).stdout;

test("a replayed override does not displace this server's own work, unless --mode says so", async () => {
  const client = recordsClient(target);
  await client.push([
    pushed('ours', { name: 'ours', comment: 'Hard won.' }),
    pushed('poor', { name: 'sub_1' }),
  ]);
  const words = ['ours', 'poor', 'unknown'];
  const input = exportOf(
    { type: 'push', user: 'ann', mode: 'if-better' },
    ...words.map((word) => change(word, 'first')),
    { type: 'push', user: 'bob', mode: 'override' },
    ...words.map((word) => record(word, 'second')),
  );
  expect(await imported(input)).toContain('6 records: 1 added, 2 replaced, 1 outscored, 2 left out.');
  expect(await client.names(words)).toEqual(['ours', 'second', 'second']);
  expect(await imported(input, '--mode', 'override')).toContain('3 records: 1 replaced,');
  expect(await client.names(words)).toEqual(['second', 'second', 'second']);
  client.close();
});

test('a change that says the same again is replayed, but only once however the exports overlap', async () => {
  const push = { type: 'push', user: 'ann', id: 7, mode: 'if-better' };
  const lines = ['to', 'fro', 'to'].map((name, i) => ({ ...record('fickle', name), change: i + 1 }));
  const start = exportOf(push, ...lines.slice(0, 2));
  expect(await imported(start + start)).toContain('4 records: 1 added, 1 replaced, 2 imported before.');
  expect(await imported(exportOf(push, ...lines.slice(1)))).toContain('1 replaced, 1 imported before.');
  expect(await imported(exportOf(push, ...lines))).toContain('3 records: 3 imported before.');
});

test('a replayed push that takes several messages stays one push', async () => {
  const large = (i) => ({ ...record(`large ${i}`), metadata: '00'.repeat(1 << 20) });
  const push = (id) => ({ type: 'push', user: 'large', id, mode: 'keep' });
  await imported(exportOf(push(1), large(0), push(2), ...[1, 2, 3, 4].map(large), push(3), large(5)));
  expect(await target.sql(`SELECT added FROM pushes WHERE author = 'large' ORDER BY id`)).toEqual(
    [1, 4, 1].map((added) => ({ added })),
  );
});

test.for<[string, string, RegExp]>([
  [
    'unknown rules',
    exportOf({ type: 'push', mode: 'keep', rules: 3 }, record('new')),
    /version 3 of the rules/,
  ],
  [
    'a bad author',
    exportOf({ type: 'push', mode: 'keep', author: 'a'.repeat(256) }, record('new')),
    /a push's author must have/,
  ],
  ['a cut file', exportOf({ type: 'push' }, record('new')).replace(/.*\n$/, ''), /stdin: it is cut short/],
  [
    'a bad record',
    exportOf({ type: 'push' }, record('new'), record('bad', 'a\0')),
    /bae6\w+: the name holds a NUL/,
  ],
  ['a bad user', exportOf({ type: 'push', user: '\0' }, record('new')), /a push's user must have/],
])('%s imports nothing', async ([, input, message]) => {
  const before = await history();
  const { status, stderr } = await lcFor(target).run(['import', '-'], { input });
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(await history()).toEqual(before);
});

test('an upload that breaks off is deleted', async () => {
  const api = apiFor(target);
  async function* requests() {
    const parts = [{ inputMd5: md5('input'), functions: [pushed('new', { name: 'new' })] }];
    yield ImportRequest.create({ header: { file: 'a' }, parts });
    await expect.poll(staged, patiently).toBe(1);
  }
  await expect(api.client(TransferService).import(requests())).rejects.toThrow(
    /without a message marked as last/,
  );
  api.close();
  expect(await staged()).toBe(0);
});

test('an import stops at once when its upload is deleted, as by a restore', async () => {
  await target.sql(`CREATE FUNCTION lose_uploads() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN DELETE FROM import_parts; RETURN NEW; END $$;
    CREATE TRIGGER lose BEFORE INSERT ON changes FOR EACH ROW WHEN (NEW.name = 'early') EXECUTE FUNCTION lose_uploads()`);
  const input = exportOf({ type: 'push' }, record('early'), { type: 'push', user: 'next' }, record('late'));
  const { status, stdout } = await lcFor(target).run(['import', '-'], { input });
  expect([status, stdout]).toEqual([1, expect.stringContaining('the upload of stdin is gone')]);
  expect(await target.sql(`SELECT name FROM changes WHERE name IN ('early', 'late')`)).toEqual([
    { name: Buffer.from('early') },
  ]);
});

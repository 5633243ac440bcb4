import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { CARRIED, LEFT_OUT, ROUTINES } from '../../apps/server/features/backup/tables.js';
import { contents, fill, lucernaOn } from '../support/backups.js';
import { indexed } from '../support/history.js';
import { lcFor, noCredentials } from '../support/lc.js';
import { pushed, recordsClient } from '../support/records.js';
import { checkout, runLucerna, startServer, type TestServer } from '../support/server.js';

const folder = fs.mkdtempSync(join(tmpdir(), 'lucerna-test-'));
const file = join(folder, 'first.backup');
let source: TestServer, target: TestServer;
let filled: Awaited<ReturnType<typeof fill>>, original: Awaited<ReturnType<typeof contents>>;

beforeAll(async () => {
  source = await startServer();
  filled = await fill(source);
  original = await contents(source);
  expect(await runLucerna(['backup', file, '--data-dir', source.dataDir])).toMatchObject({ status: 0 });
  const dataDir = join(folder, 'restored');
  fs.chmodSync(folder, 0o711);
  expect(await runLucerna(['restore', file, '--data-dir', dataDir])).toMatchObject({ status: 0 });
  target = await startServer({ dataDir });
}, 180_000);

afterAll(async () => {
  await Promise.all([source?.stop(), target?.stop()]);
  fs.rmSync(folder, { recursive: true });
});

function saved(bytes: Buffer) {
  const path = join(folder, 'edited.backup');
  fs.writeFileSync(path, bytes);
  return path;
}

/** The first backup with its text edited, and a checksum to match. */
function resealed(edit: (text: string) => string) {
  const text = edit(gunzipSync(fs.readFileSync(file)).toString()).replace(/\{"type":"end".*\n$/, '');
  const sha256 = createHash('sha256').update(text).digest('hex');
  return gzipSync(`${text}${JSON.stringify({ type: 'end', sha256 })}\n`);
}

test('every table, sequence and function of the schema is carried, or left out on purpose', async () => {
  const names = async (query: string) => (await source.sql(query)).map(({ name }) => name).sort();
  expect(await names(`SELECT tablename AS name FROM pg_tables WHERE schemaname = 'public'`)).toEqual(
    [...CARRIED, ...LEFT_OUT, '_prisma_migrations'].sort(),
  );
  expect(
    await names(`SELECT proname AS name FROM pg_proc WHERE pronamespace = 'public'::regnamespace`),
  ).toEqual([...ROUTINES].sort());
  const sequences = gunzipSync(fs.readFileSync(file))
    .toString()
    .match(/(?<="type":"sequence","name":")\w+/g);
  expect(sequences!.sort()).toEqual(
    await names(`SELECT sequencename AS name FROM pg_sequences WHERE schemaname = 'public'`),
  );
});

test('a restored server holds the same, verifies against an old checkpoint, and goes on', async () => {
  expect(fs.statSync(file).mode & 0o777).toBe(0o600);
  expect(await contents(target)).toEqual(original);
  const records = recordsClient(target, { user: 'ann', password: filled.ann.LUCERNA_PASSWORD });
  expect((await records.push([pushed('later', { name: 'later' })])).pushId).toBe(2);
  records.close();
  await indexed(target);
  const byToken = lcFor(target, { ...noCredentials, LUCERNA_TOKEN: filled.token });
  expect(await byToken.json('search', 'function_299')).toHaveLength(1);
  expect(await lcFor(target).json('audit', 'verify', '--checkpoint', filled.checkpoint)).toMatchObject({
    intact: true,
  });
});

test('a database that holds data is refused', async () => {
  const before = await contents(target);
  const { status, stderr } = await lucernaOn(target, 'restore', file);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/holds data .* give --replace/)]);
  expect(await contents(target)).toEqual(before);
});

const flipped = (bytes: Buffer, at: number) => bytes.map((byte, i) => (i === at ? byte ^ 1 : byte)) as Buffer;

test.for<[string, (whole: Buffer) => Buffer, RegExp]>([
  ['an empty file', () => Buffer.alloc(0), /is not a Lucerna backup/],
  ['another gzip file', () => gzipSync('hello\n'), /is not a Lucerna backup/],
  ['half of the file', (whole) => whole.subarray(0, whole.length >> 1), /is cut short/],
  ['all but the last byte', (whole) => whole.subarray(0, -1), /is cut short/],
  ['a flipped bit', (whole) => flipped(whole, whole.length >> 1), /is (damaged|cut short)/],
  ['a flipped bit, compressed again', (whole) => gzipSync(flipped(gunzipSync(whole), 9000)), /is damaged/],
  ['two backups in one', (whole) => Buffer.concat([whole, whole]), /goes on after its end/],
  ['a newer format', () => resealed((text) => text.replace('"version":1', '"version":2')), /newer Lucerna/],
  [
    'a newer schema',
    () => resealed((text) => text.replace('"],"checkpoint"', '","9999_later"],"checkpoint"')),
    /newer Lucerna \(it has the migration 9999_later\)/,
  ],
  [
    'rows that PostgreSQL refuses, late in the file',
    () => resealed((text) => text.replace('["hash","pulls"]', '["pulls","hash"]')),
    /the restore failed, and nothing was changed/,
  ],
])('%s is refused, and changes nothing', async ([, damage, message]) => {
  const before = await contents(target);
  const { status, stderr } = await lucernaOn(
    target,
    'restore',
    saved(damage(fs.readFileSync(file))),
    '--replace',
  );
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(await contents(target)).toEqual(before);
});

test('a running server forgets what it had cached, also when the chain keeps its length', async () => {
  const other = join(folder, 'other.backup');
  const [here, there] = [recordsClient(target), recordsClient(source)];
  await there.push([pushed('fork', { name: 'at_the_source' })]);
  expect(await lucernaOn(source, 'backup', other)).toMatchObject({ status: 0 });
  expect(await lucernaOn(target, 'restore', file, '--replace')).toMatchObject({ status: 0 });
  await here.push([pushed('fork', { name: 'at_the_target' })]);
  expect(await here.names(['fork'])).toEqual(['at_the_target']);

  expect(await lucernaOn(target, 'restore', other, '--replace')).toMatchObject({ status: 0 });
  // A stale cache would take this for a repeat. Unlike a pull, a push does not wait for the cache to age.
  const { counts } = await here.push([pushed('fork', { name: 'at_the_target' })]);
  expect(counts).toMatchObject({ replaced: 1, repeated: 0 });
  await indexed(target);
  expect(await lcFor(target).json('search', 'at_the_target')).toHaveLength(1);
  expect(await lcFor(target).json('audit', 'verify')).toMatchObject({ intact: true });
  [here, there].forEach((each) => each.close());
});

test('a backup made during pushes is one snapshot', async () => {
  const [records, busy] = [recordsClient(source), join(folder, 'busy.backup')];
  let done = false;
  const pushers = [1, 2].map(async (n) => {
    for (let i = 0; !done; i++) await records.push([pushed(`busy ${n} ${i}`, { name: `busy_${i}` })]);
  });
  const result = await lucernaOn(source, 'backup', busy).finally(() => (done = true));
  await Promise.all(pushers);
  records.close();
  expect(await lucernaOn(target, 'restore', busy, '--replace')).toMatchObject({ status: 0 });
  const checkpoint = /\d+-[\da-f]{40}/.exec(result.stdout)![0];
  expect(await lcFor(target).json('audit', 'verify')).toMatchObject({ intact: true, checkpoint });
});

test.each(['backup FILE', 'verify', 'reset-password', 'worker'])(
  'lucerna %s refuses a mistyped data folder, and creates nothing',
  async (command) => {
    const mistyped = join(folder, 'mistyped');
    const { status, stderr } = await runLucerna([...command.split(' '), '--data-dir', mistyped]);
    expect(stderr).toContain(`there is no database in ${mistyped}`);
    expect([status, fs.existsSync(mistyped)]).toEqual([1, false]);
  },
);

test('a backup that cannot be written says why, and leaves nothing', async () => {
  const before = fs.readdirSync(folder);
  expect((await lucernaOn(source, 'backup', join(folder, 'no', 'file'))).stderr).toMatch(/no such file/);
  expect((await lucernaOn(source, 'backup', join(folder, 'restored'))).stderr).toMatch(/not a regular file/);
  expect(fs.readdirSync(folder)).toEqual(before);
  await source.sql('CREATE DATABASE mistaken');
  const mistaken = new URL(source.databaseUrl);
  mistaken.pathname = '/mistaken';
  const empty = await lucernaOn({ databaseUrl: mistaken.href }, 'backup', file);
  expect(empty.stderr).toMatch(/this database is empty/);
  expect((await runLucerna(['restore', '--check', file])).stdout).toContain(filled.checkpoint);
});

test('a later release restores a backup at its own schema, and then migrates it', async () => {
  const release = join(folder, 'release');
  for (const part of ['dist/apps', 'dist/libs', 'prisma/migrations', 'package.json']) {
    fs.cpSync(join(checkout, part), join(release, part), { recursive: true });
  }
  fs.symlinkSync(join(checkout, 'node_modules'), join(release, 'node_modules'));
  fs.mkdirSync(join(release, 'prisma/migrations/9999_later'));
  fs.writeFileSync(
    join(release, 'prisma/migrations/9999_later/migration.sql'),
    'ALTER TABLE pull_counts RENAME pulls TO tens; UPDATE pull_counts SET tens = tens * 10;',
  );
  const command = [process.execPath, join(release, 'dist/apps/server/main.js')];
  const env = { LUCERNA_DATABASE_URL: target.databaseUrl };
  // Its backup does not migrate the database behind a running server's back.
  await runLucerna(['backup', join(folder, 'by-later')], { command, env });
  expect(await target.sql('SELECT pulls FROM pull_counts')).toHaveLength(2);
  expect(await runLucerna(['restore', file, '--replace'], { command, env })).toMatchObject({ status: 0 });
  expect(await target.sql('SELECT tens FROM pull_counts')).toEqual([{ tens: '10' }, { tens: '10' }]);
  expect(await runLucerna(['verify', filled.checkpoint], { command, env })).toMatchObject({ status: 0 });
});

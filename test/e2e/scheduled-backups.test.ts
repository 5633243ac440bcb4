import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { lcFor } from '../support/lc.js';
import { runLucerna, startServer, type TestServer } from '../support/server.js';

const folder = fs.mkdtempSync(join(tmpdir(), 'lucerna-test-'));
const [oldest, older] = ['lucerna-20010101T000000Z.backup', 'lucerna-20020101T000000Z.backup'];
const listed = () => fs.readdirSync(folder).sort();
let server: TestServer;

beforeAll(async () => {
  server = await startServer({
    env: { LUCERNA_BACKUP_DIR: folder, LUCERNA_BACKUP_KEEP: '2', LUCERNA_BACKUP_SCHEDULE: 'off' },
  });
});

afterAll(async () => {
  await server?.stop();
  fs.rmSync(folder, { recursive: true });
});

test('a backup job keeps the newest, and deletes only its own files', async () => {
  const [abandoned, growing] = [`${oldest}.0a.partial`, `${older}.0b.partial`];
  for (const name of [oldest, older, abandoned, growing, 'by-hand.backup'])
    fs.writeFileSync(join(folder, name), '');
  fs.utimesSync(join(folder, abandoned), 0, 0);
  const newest = /lucerna-\w+\.backup/.exec(
    await lcFor(server).ok('jobs', 'start', 'backup', '--follow'),
  )![0];
  expect(listed()).toEqual(['by-hand.backup', older, growing, newest]);
  expect(await runLucerna(['restore', '--check', join(folder, newest)])).toMatchObject({ status: 0 });
});

test('a backup that fails says why, and deletes none', async () => {
  const before = listed();
  await server.sql(`INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at)
    VALUES ('', '', '9999_later', now())`);
  const { status, stdout } = await lcFor(server)('jobs', 'start', 'backup', '--follow');
  await server.sql(`DELETE FROM _prisma_migrations WHERE id = ''`);
  expect([status, stdout]).toEqual([1, expect.stringContaining('another version of Lucerna')]);
  expect(listed()).toEqual(before);
});

test('the schedule makes the folder, and backup after backup', async () => {
  const fresh = join(folder, 'new', 'folder');
  await server.restart({ env: { LUCERNA_BACKUP_DIR: fresh, LUCERNA_BACKUP_SCHEDULE: '*/2 * * * * *' } });
  const backups = () =>
    (fs.existsSync(fresh) ? fs.readdirSync(fresh) : []).filter((name) => name.endsWith('.backup'));
  await expect.poll(backups, { timeout: 60_000 }).toHaveLength(2);
  const [first] = backups().sort();
  await expect.poll(backups, { timeout: 60_000 }).not.toContain(first);
  expect(fs.statSync(fresh).mode & 0o777).toBe(0o700);
}, 180_000);

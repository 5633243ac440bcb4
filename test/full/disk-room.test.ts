import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Database } from '../../apps/server/database/database.js';
import { pushed, recordsClient } from '../support/records.js';
import { startServer } from '../support/server.js';

const patiently = { timeout: 60_000, interval: 100 };

it('the embedded PostgreSQL recovers when its log has filled the disk', async ({ skip }) => {
  const dataDir = mkdtempSync(join(tmpdir(), 'lucerna-test-'));
  onTestFinished(() => rmSync(dataDir, { recursive: true }));
  skip(
    spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=200m', 'tmpfs', dataDir]).status !== 0,
    'may not mount a small disk',
  );
  onTestFinished(() => void execFileSync('umount', ['--lazy', dataDir]));
  const server = await startServer({ dataDir });
  onTestFinished(() => server.stop().then());
  const records = recordsClient(server);
  const database = new Database(server.databaseUrl, 4, dataDir);
  onTestFinished(() => (records.close(), database.close()));
  await records.push([pushed('early', { name: 'before_the_flood' })]);
  await vi.waitFor(() => expect(existsSync(join(dataDir, 'reserve'))).toBe(true), patiently);
  expect(() => database.demandRoom()).not.toThrow();

  const flood = `SELECT count(pg_logical_emit_message(false, '', repeat('x', 1000000))) FROM generate_series(1, 200)`;
  await expect(server.sql(flood)).rejects.toThrow('No space left on device');
  await vi.waitFor(async () => expect(await server.sql('SELECT FROM functions')).toHaveLength(1), patiently);
  await vi.waitFor(
    async () => expect(await records.names(['early'])).toEqual(['before_the_flood']),
    patiently,
  );

  execFileSync('mount', ['-o', 'remount,size=400m', dataDir]);
  await vi.waitFor(() => expect(existsSync(join(dataDir, 'reserve'))).toBe(true), patiently);
  expect((await records.push([pushed('late', { name: 'after_the_flood' })])).counts.added).toBe(1);

  const { bavail, bsize } = statfsSync(dataDir);
  writeFileSync(join(dataDir, 'filler'), Buffer.alloc(bavail * bsize - 2 ** 25));
  expect(() => database.demandRoom()).toThrow("the database's disk is full: under 64 MiB are free");
});

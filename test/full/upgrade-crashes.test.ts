import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { readBackup } from '../../apps/server/features/backup/read-backup.js';
import { loadParts } from '../../apps/server/features/backup/restore-backup.js';
import { CARRIED_EARLIER } from '../../apps/server/features/backup/tables.js';
import { Database } from '../../apps/server/store/database/database.js';
import { migrateWithin } from '../../apps/server/store/database/migrate.js';
import { lucernaOn } from '../support/backups.js';
import { busyRelease, expectOldAnswers } from '../support/busy-release.js';
import { blocked, holdLock } from '../support/jobs.js';
import { patiently } from '../support/ledger.js';
import { startPostgres } from '../support/postgres.js';
import { checkout, freePorts, spawnLucerna, startServer } from '../support/server.js';

/** A database as 0.1.0 left it. */
async function oldDatabase() {
  const postgres = await startPostgres();
  onTestFinished(postgres.stop);
  const database = new Database(postgres.url, 1);
  await readBackup(busyRelease.backup, ({ migrations }, parts) =>
    database.transaction(async (client) => {
      await migrateWithin(client, migrations);
      await loadParts(client, parts);
    }),
  ).finally(() => database.close());
  return { databaseUrl: postgres.url, sql: (text) => postgres.sql(text) };
}

it.each(['whole', 'partitioned'])(
  'an upgrade that is killed changes nothing, and the next start finishes it, with functions %s',
  async (layout) => {
    const old = await oldDatabase();
    if (layout === 'partitioned')
      await old.sql(readFileSync(join(checkout, 'deploy/partition-functions.sql'), 'utf8'));
    const tables = [...CARRIED_EARLIER['0001_initial'], '_prisma_migrations'];
    const contents = () =>
      Promise.all(tables.map((table) => old.sql(`SELECT * FROM ${table} t ORDER BY t::text`)));
    const before = await contents();

    // The upgrade notes itself there once it has rewritten the changes.
    const lock = await holdLock(old, 'LOCK _prisma_migrations IN SHARE MODE');
    const dataDir = mkdtempSync(join(tmpdir(), 'lucerna-test-'));
    onTestFinished(() => rmSync(dataDir, { recursive: true }));
    const env = { LUCERNA_DATABASE_URL: old.databaseUrl };
    const { child, seen, ended } = spawnLucerna(['serve', '--data-dir', dataDir], {
      env: { ...env, ...freePorts },
    });
    onTestFinished(() => void child.kill('SIGKILL'));
    await blocked(old, 1);
    await vi.waitFor(
      () => expect(seen.stderr).toMatch(/storing duplicates: 32 of 32.*upgrading the database/),
      patiently,
    );
    child.kill('SIGKILL');
    await ended;
    await lock.release();
    expect(await contents()).toEqual(before);

    const server = await startServer({ env });
    onTestFinished(() => server.stop().then());
    expect(server.output()).toMatch(/finding duplicates: 1 of 32[^]*building indexes[^]*"listening"/);
    expect((await old.sql('SELECT FROM changes WHERE original_id IS NOT NULL')).length).toBeGreaterThan(200);
    expect((await old.sql('SELECT DISTINCT tableoid FROM functions')).length > 1).toBe(
      layout === 'partitioned',
    );
    await vi.waitFor(
      async () => expect(await old.sql('SELECT FROM search_cursor WHERE isempty(backlog)')).toHaveLength(1),
      patiently,
    );
    expect(await lucernaOn(server, 'verify', busyRelease.checkpoint)).toMatchObject({ status: 0 });
    for (const topic of ['pulls', 'history', 'search']) await expectOldAnswers(server, topic);
  },
  180_000,
);

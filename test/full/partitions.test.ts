import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { lucernaOn } from '../support/backups.js';
import { lcFor } from '../support/lc.js';
import { Ledger, pushDoors } from '../support/ledger.js';
import { startPostgres } from '../support/postgres.js';
import { pushed, recordsClient } from '../support/records.js';
import { checkout, startServer } from '../support/server.js';

it('after deploy/partition-functions.sql, all is kept and all works as before', async () => {
  const postgres = await startPostgres();
  onTestFinished(postgres.stop);
  const server = await startServer({ env: { LUCERNA_DATABASE_URL: postgres.url } });
  onTestFinished(() => server.stop().then());
  const ledger = new Ledger();
  await ledger.push(server, 'lumina', 500);
  const indexes = () => postgres.sql(`SELECT indexname FROM pg_indexes WHERE tablename = 'functions'`);
  const before = await indexes();

  await server.kill('SIGTERM');
  await postgres.sql(readFileSync(join(checkout, 'deploy/partition-functions.sql'), 'utf8'));
  await server.restart();
  expect(await postgres.sql('SELECT DISTINCT tableoid FROM functions')).toHaveLength(16);
  expect(await indexes()).toEqual(before);

  const [lc, records] = [lcFor(server), recordsClient(server)];
  onTestFinished(records.close);
  for (const door of pushDoors) await ledger.push(server, door);
  const racing = await Promise.all(
    ['first', 'second', 'third'].map((name) => records.push([pushed('raced', { name })])),
  );
  expect(racing.map(({ counts }) => counts.added).sort((a, b) => a - b)).toEqual([0, 0, 1]);
  await records.push([pushed('raced', { name: 'better', comment: 'says more' })]);
  expect(await records.names(['raced'])).toEqual(['better']);
  expect(await lc.json('search', 'says more')).toMatchObject([{ name: 'better' }]);
  await lc.ok('hist', 'del', '--push', '4..', '--yes');
  expect(await records.names(['raced'])).toEqual([undefined]);
  expect(await lc.json('stats')).toMatchObject({ functions: 540 });

  const backup = join(server.dataDir, 'backup');
  expect(await lucernaOn(server, 'backup', backup)).toMatchObject({ status: 0 });
  expect(await lucernaOn(server, 'restore', backup, '--replace')).toMatchObject({ status: 0 });
  expect(await ledger.check(server)).toHaveLength(3);
}, 300_000);

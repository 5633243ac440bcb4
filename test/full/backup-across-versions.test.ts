import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { contents, fill, lucernaOn } from '../support/backups.js';
import { pushed, recordsClient } from '../support/records.js';
import { startServer } from '../support/server.js';
import { startSystemPostgres } from '../support/system-postgres.js';

test("a backup goes from the embedded PostgreSQL to the system's, and back", async () => {
  const postgres = await startSystemPostgres();
  onTestFinished(() => postgres.stop());
  const embedded = await startServer();
  onTestFinished(() => embedded.stop().then(() => {}));
  const file = join(embedded.dataDir, 'backup');
  const { checkpoint } = await fill(embedded);

  expect(await lucernaOn(embedded, 'backup', file)).toMatchObject({ status: 0 });
  expect(await lucernaOn({ databaseUrl: postgres.url }, 'restore', file)).toMatchObject({ status: 0 });
  const external = await startServer({ env: { LUCERNA_DATABASE_URL: postgres.url } });
  onTestFinished(() => external.stop().then(() => {}));
  const major = `SELECT current_setting('server_version_num')::int / 10000 AS major`;
  expect(await external.sql(major)).not.toEqual(await embedded.sql(major));
  expect(await contents(external)).toEqual(await contents(embedded));
  expect(await lucernaOn(external, 'verify', checkpoint)).toMatchObject({ status: 0 });

  const records = recordsClient(external);
  await records.push([pushed('new', { name: 'pushed_outside' })]);
  records.close();
  const grown = await contents(external);
  // How a database likes to spell its values must not reach the file.
  await external.sql(`ALTER ROLE CURRENT_USER SET DateStyle = 'SQL, DMY';
    ALTER ROLE CURRENT_USER SET TimeZone = 'Asia/Kolkata'; ALTER ROLE CURRENT_USER SET bytea_output = 'escape'`);
  expect(await lucernaOn(external, 'backup', file)).toMatchObject({ status: 0 });
  expect(await lucernaOn(embedded, 'restore', file, '--replace')).toMatchObject({ status: 0 });
  expect(await contents(embedded)).toEqual(grown);
  expect(await lucernaOn(embedded, 'verify', checkpoint)).toMatchObject({ status: 0 });
}, 180_000);

import { join } from 'node:path';
import { expect, test } from 'vitest';
import { exportOf, record } from '../support/exports.js';
import { serverFor, temporaryFolder } from '../support/for-one-test.js';
import { lcFor } from '../support/lc.js';
import { md5 } from '../support/records.js';
import { spawnLucerna } from '../support/server.js';

const patiently = { timeout: 120_000, interval: 50 };

test('the job waits out a restart, runs on workers with another disk, and survives being stopped', async () => {
  const [folder, target] = [temporaryFolder(), await serverFor({ env: { LUCERNA_JOBS: '0' } })];
  const pushes = Array.from({ length: 300 }, (_, i) => [
    { type: 'push', user: `u${i}` },
    record('one', `name_${i}`),
  ]);
  const queued = await lcFor(target).run(['import', '-', '--no-wait', '--json'], {
    input: exportOf(...pushes.flat()),
  });
  await target.kill();
  await target.restart();

  const env = { LUCERNA_DATABASE_URL: target.databaseUrl, LUCERNA_DATA_DIR: join(folder, 'worker') };
  const names = async () =>
    (await target.sql('SELECT name FROM changes WHERE hash = $1 ORDER BY id', [md5('one')])).map(
      ({ name }) => `${name}`,
    );
  // Holds the job up in the middle, until the worker has been told to stop.
  await target.sql(`CREATE TABLE gate (); CREATE FUNCTION wait_at_gate() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN WHILE NOT EXISTS (SELECT FROM gate) LOOP PERFORM pg_sleep(0.02); END LOOP; RETURN NEW; END $$;
    CREATE TRIGGER gate BEFORE INSERT ON changes FOR EACH ROW WHEN (NEW.name = 'name_20') EXECUTE FUNCTION wait_at_gate()`);
  const { id } = JSON.parse(queued.stdout);
  let worker = spawnLucerna(['worker'], { env });
  try {
    const job = async () => (await lcFor(target).json('jobs')).find((each) => each.id === id);
    await expect.poll(job, patiently).toMatchObject({ state: 'running', done: 20, total: 300 });
    worker.child.kill();
    await expect.poll(() => worker.seen.stderr, patiently).toContain('stopping');
    await target.sql('INSERT INTO gate DEFAULT VALUES');
    await worker.ended;
    expect((await names()).length).toBeLessThan(300);
    worker = spawnLucerna(['worker'], { env });
    expect(await lcFor(target).ok('jobs', 'follow', id)).toMatch(/Read 300 records: .* imported before/);
  } finally {
    worker.child.kill();
    await worker.ended;
  }
  expect(await names()).toEqual(pushes.map((_, i) => `name_${i}`));
  expect(await lcFor(target).json('audit', 'verify')).toMatchObject({ intact: true });
}, 240_000);

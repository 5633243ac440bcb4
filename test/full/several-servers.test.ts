// A whole installation: two servers, PostgreSQL with a streaming replica, and Redis.
import { expect, it, onTestFinished } from 'vitest';
import { JobState } from '#api/generated/lucerna/v1/jobs.js';
import { awaitJob, listJobs } from '../support/jobs.js';
import { lcFor } from '../support/lc.js';
import { Ledger } from '../support/ledger.js';
import { startPostgres } from '../support/postgres.js';
import { prepareRedis } from '../support/redis.js';
import { startServer } from '../support/server.js';

it('two servers share their pushes and their jobs, and a job outlasts the death of one', async () => {
  const [primary, redis] = [await startPostgres(), await prepareRedis()];
  onTestFinished(primary.stop);
  onTestFinished(() => redis.destroy());
  await redis.start();
  const replica = await primary.startReplica();
  onTestFinished(replica.stop);
  const env = {
    LUCERNA_DATABASE_URL: primary.url,
    LUCERNA_REPLICA_URLS: replica.url,
    LUCERNA_REDIS_URL: redis.url,
  };
  const [working, idle] = await Promise.all(
    ['2', '0'].map(async (jobs) => {
      const server = await startServer({ env: { ...env, LUCERNA_JOBS: jobs } });
      onTestFinished(() => server.stop().then());
      return server;
    }),
  );
  const [lc, ledger] = [lcFor(idle), new Ledger()];
  await awaitJob(idle, { kind: 'verify', state: JobState.SCHEDULED });

  const stop = ledger.keepPushing(working, idle);
  await ledger.progress();
  await working.kill();
  await ledger.progress();
  await stop();
  const { id } = await lc.json('jobs', 'start', 'verify');
  await awaitJob(idle, { id, state: JobState.WAITING });
  await working.restart();
  expect(await lc.json('jobs', 'follow', id)).toMatchObject({ state: 'done' });

  for (const server of [working, idle]) {
    const scheduled = (await listJobs(server, 'verify')).filter(({ state }) => state === JobState.SCHEDULED);
    expect(scheduled).toHaveLength(1);
    await ledger.check(server);
  }
  expect(await primary.sql(`SELECT FROM pg_namespace WHERE nspname = 'bullmq'`)).toEqual([]);
}, 300_000);

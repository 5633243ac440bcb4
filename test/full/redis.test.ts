// The job queue on a real Redis, which comes and goes. The tests follow each other.
import { Redis } from 'ioredis';
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { JobState } from '#api/generated/lucerna/v1/jobs.js';
import { awaitJob, blocked, holdLock, nextScore, startWorker } from '../support/jobs.js';
import { lcFor } from '../support/lc.js';
import { Ledger, patiently, pushDoors } from '../support/ledger.js';
import { prepareRedis } from '../support/redis.js';
import { startServer } from '../support/server.js';

const ledger = new Ledger();
let redis, server, lc;

beforeAll(async () => {
  redis = await prepareRedis();
  // With a password it starts from an empty folder. The prepared one has had a job queue in PostgreSQL.
  server = await startServer({
    env: { LUCERNA_REDIS_URL: redis.url, LUCERNA_ADMIN_PASSWORD: 'a password for tests' },
  });
  lc = lcFor(server);
});
afterAll(async () => {
  await server.stop();
  await redis.destroy();
});

const logged = (text) => server.output().split(text).length - 1;
const awaitLogged = (text, times) => vi.waitFor(() => expect(logged(text)).toBe(times), patiently);

async function expectServing() {
  for (const door of pushDoors) expect(await ledger.push(server, door)).toMatchObject({ acknowledged: true });
  expect((await fetch(`http://127.0.0.1:${server.ports.http}/readyz`)).status).toBe(200);
}

async function expectJobsToRun() {
  await awaitJob(server, { kind: 'verify', state: JobState.SCHEDULED });
  expect(await lc.json('jobs', 'start', 'verify', '--follow')).toMatchObject({ state: 'done' });
}

it('starts and serves without Redis, says so once, and runs jobs when it comes', async () => {
  await awaitLogged('cannot run jobs', 1);
  await expectServing();
  const { status, stderr } = await lc('jobs');
  expect(status).toBe(3);
  expect(stderr).toMatch(/cannot use the job queue on Redis at 127.0.0.1:\d+: connect ECONNREFUSED/);

  await redis.start();
  await expectJobsToRun();
  expect([logged('cannot run jobs'), logged('cannot schedule jobs')]).toEqual([1, 1]);
  expect(await server.sql(`SELECT FROM pg_namespace WHERE nspname = 'bullmq'`)).toEqual([]);
});

it('fails no push while Redis dies, and comes back empty', async () => {
  const stopPushing = ledger.keepPushing(server);
  await ledger.progress();
  await redis.destroy();
  await awaitLogged('cannot run jobs', 2);
  await ledger.progress();
  expect((await lc('jobs', 'start', 'verify')).stderr).toContain('the connection was lost');
  await redis.start();
  await ledger.progress();
  await stopPushing();
  // A call before the server has connected again would be refused, and logged.
  await awaitLogged('can again schedule jobs', 2);

  await expectJobsToRun();
  // The job that was refused has not been queued behind the admin's back.
  expect(await lc.json('jobs', 'list', '--state', 'done')).toHaveLength(1);
  expect(ledger.entries.filter(({ acknowledged }) => !acknowledged)).toEqual([]);
  await ledger.check(server);
  // For each of the two outages: running, scheduling, and the call that was refused.
  expect(server.output().match(/.*"level":"(warn|error)".*/g)).toHaveLength(6);
  expect(server.output()).not.toContain(redis.password);
  expect(server.output()).not.toMatch(/^\s+at /m);
});

it('serves while Redis hangs', async () => {
  redis.signal('SIGSTOP');
  onTestFinished(() => void redis.signal('SIGCONT'));
  await expectServing();
  expect((await lc('jobs')).stderr).toContain('it does not answer');
});

it('says why it takes no jobs while Redis takes no writes', async () => {
  const client = new Redis(redis.url);
  onTestFinished(() => client.disconnect());
  await client.config('SET', 'min-replicas-to-write', '1');
  await vi.waitFor(() => expect(server.output()).toMatch(/NOREPLICAS.*cannot run jobs/), patiently);
  await client.config('SET', 'min-replicas-to-write', '0');
  await expectJobsToRun();
});

it('finishes a rescore whose worker and Redis were both killed', async () => {
  await server.restart({ env: { ...nextScore, LUCERNA_JOBS: '0' } });
  const env = { ...nextScore, LUCERNA_REDIS_URL: redis.url };
  const lock = await holdLock(server, 'SELECT FROM functions ORDER BY hash LIMIT 1 FOR UPDATE');
  const first = await startWorker(server, env);
  await blocked(server, 1);
  await redis.kill();
  await vi.waitFor(async () => expect((await first.get('/readyz')).status).toBe(503), patiently);
  await first.kill('SIGKILL');
  await lock.release();

  const second = await startWorker(server, env);
  await redis.start();
  await awaitJob(server, { kind: 'rescore', state: JobState.DONE, attempts: 2 });
  expect(await lc.json('audit', 'verify')).toMatchObject({ intact: true, awaitingRescore: 0 });
  expect((await second.get('/readyz')).status).toBe(200);

  await redis.kill();
  expect([await second.kill('SIGTERM'), await server.kill('SIGTERM')]).toEqual([0, 0]);
});

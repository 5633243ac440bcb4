// The queue of jobs through a crash, and between several servers.
import { describe, expect, it, onTestFinished } from 'vitest';
import { AuditService } from '#api/generated/lucerna/v1/audit.js';
import { JobState } from '#api/generated/lucerna/v1/jobs.js';
import { serverFor } from '../support/for-one-test.js';
import { awaitJob, blocked, holdLock, startWorker } from '../support/jobs.js';
import { apiFor, lcFor } from '../support/lc.js';
import { startPostgres } from '../support/postgres.js';
import { startServer } from '../support/server.js';

describe('a server', () => {
  it('takes jobs again after PostgreSQL crashed under one', async () => {
    const server = await serverFor();
    const lc = lcFor(server);
    await holdLock(server, 'LOCK withdrawals');
    const { id } = await lc.json('jobs', 'start', 'verify');
    await blocked(server, 1);
    process.kill(server.postgresPid(), 'SIGQUIT');
    await awaitJob(server, { id, state: JobState.DONE, attempts: 2 });
    expect(server.output().match(/cannot run jobs/g)?.length ?? 0).toBeLessThanOrEqual(1);
  });
});

it('shares one queue between servers that start at once on an empty database, and a worker', async () => {
  const postgres = await startPostgres();
  const env = {
    LUCERNA_DATABASE_URL: postgres.url,
    LUCERNA_JOBS: '0',
    LUCERNA_VERIFY_SCHEDULE: '*/2 * * * * *',
  };
  const servers = await Promise.all([startServer({ env }), startServer({ env })]);
  onTestFinished(async () => {
    await Promise.all(servers.map((server) => server.stop()));
    await postgres.stop();
  });
  const [one, other] = await Promise.all(
    servers.map((server) => lcFor(server).json('jobs', 'start', 'verify')),
  );
  expect(one).toMatchObject({ id: other.id, state: 'waiting' });

  const worker = await startWorker(servers[0]);
  await awaitJob(servers[1], { id: one.id, state: JobState.DONE, attempts: 1 });
  await awaitJob(servers[0], { id: expect.stringMatching(/^repeat:verify:/), state: JobState.DONE });
  const api = apiFor(servers[1]);
  const chain = await api.client(AuditService).getChain({});
  api.close();
  expect(chain.lastVerification).toMatchObject({ intact: true, checkpoint: chain.checkpoint });

  const statuses = await Promise.all(['/healthz', '/readyz', '/metrics'].map((path) => worker.get(path)));
  expect(statuses.map(({ status }) => status)).toEqual([200, 200, 404]);
  expect(await worker.kill('SIGTERM')).toBe(0);
  for (const server of servers) expect(server.output()).not.toMatch(/a job started|"level":"(warn|error)"/);
});

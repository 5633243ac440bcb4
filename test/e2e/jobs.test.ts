import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { AuditService } from '#api/generated/lucerna/v1/audit.js';
import { JobState } from '#api/generated/lucerna/v1/jobs.js';
import { awaitJob, blocked, holdLock, listJobs, startWorker } from '../support/jobs.js';
import { apiFor, lcFor } from '../support/lc.js';
import { patiently } from '../support/ledger.js';
import { startPostgres } from '../support/postgres.js';
import { pushed, recordsClient } from '../support/records.js';
import { runLucerna, startServer } from '../support/server.js';

describe('a server', () => {
  let server, lc;
  beforeAll(async () => {
    server = await startServer();
    lc = lcFor(server);
    const records = recordsClient(server);
    await records.push([pushed('parse', { name: 'parse' })]).finally(records.close);
  });
  afterAll(() => server.stop());

  it('runs a job itself, and lc follows and lists it', async () => {
    const job = await lc.json('jobs', 'start', 'verify', '--follow');
    expect(job).toMatchObject({ kind: 'verify', state: 'done', done: 4, total: 4, attempts: 1 });
    expect(await lc.json('jobs', 'list', '--state', 'done', '--kind', 'verify')).toEqual([job]);
    expect(await lc.ok('jobs')).toMatch(/^\d+ +verify +done +[-\d]+ [:\d]+ +100% +Intact: 2 events/m);
  });

  it('fails a verification that finds a break, and passes it on a retry after the repair', async () => {
    await server.sql(`UPDATE functions SET name = 'forged'`);
    const failed = await lc('jobs', 'start', 'verify', '--follow', '--json');
    const { id, ...job } = JSON.parse(failed.stdout);
    expect(failed.status).toBe(1);
    expect(job).toMatchObject({
      state: 'failed',
      attempts: 1,
      error: expect.stringMatching(/^Broken: function/),
    });

    await server.sql(`UPDATE functions SET name = 'parse'`);
    expect(await lc.json('jobs', 'retry', id)).toMatchObject({ id });
    expect(await lc.json('jobs', 'follow', id)).toMatchObject({ state: 'done', error: '', attempts: 2 });
    expect((await lc('jobs', 'retry', id)).stderr).toContain('has not failed');
  });

  it.each([
    [['follow', '999'], 6, 'there is no job "999"'],
    [['retry', 'meta'], 6, 'there is no job "meta"'],
    [['start', 'coffee'], 1, 'the jobs that can be started are'],
    [['start', 'backup'], 1, 'this server has no --backup-dir'],
    [['list', '--kind', 'coffee'], 1, 'the kinds of job are'],
  ])('refuses lc jobs %j', async (args, status, message) => {
    expect(await lc('jobs', ...args)).toMatchObject({ status, stderr: expect.stringContaining(message) });
  });

  it('takes jobs again after PostgreSQL crashed under one', async () => {
    await holdLock(server, 'LOCK withdrawals');
    const { id } = await lc.json('jobs', 'start', 'verify');
    await blocked(server, 1);
    process.kill(server.postgresPid(), 'SIGQUIT');
    await awaitJob(server, { id, state: JobState.DONE, attempts: 2 });
    expect(server.output().match(/cannot run jobs/g)?.length ?? 0).toBeLessThanOrEqual(1);
  });

  it('makes up for a run that fell due while it was down, and drops a schedule that is off', async () => {
    const { id } = await awaitJob(server, { kind: 'verify', state: JobState.SCHEDULED });
    await server.restart({ env: { LUCERNA_JOBS: '0' } });
    await server.sql(`UPDATE bullmq.job SET process_at_ms = 1 WHERE id = $1`, [id]);
    await server.restart({ env: { LUCERNA_JOBS: '1' } });
    await awaitJob(server, { id, state: JobState.DONE });

    await server.restart({ env: { LUCERNA_VERIFY_SCHEDULE: 'off' } });
    const scheduled = async () =>
      (await listJobs(server)).filter(({ state }) => state === JobState.SCHEDULED);
    await vi.waitFor(async () => expect(await scheduled()).toEqual([]), patiently);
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

it('refuses a worker that would run no jobs', async () => {
  expect(await runLucerna(['worker', '--jobs', '0'])).toMatchObject({
    status: 1,
    stderr: 'lucerna: a worker needs --jobs or LUCERNA_JOBS above 0\n',
  });
});

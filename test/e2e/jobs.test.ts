import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { JobState } from '#api/generated/lucerna/v1/jobs.js';
import { awaitJob, listJobs } from '../support/jobs.js';
import { lcFor } from '../support/lc.js';
import { patiently } from '../support/ledger.js';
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
    expect(job).toMatchObject({ kind: 'verify', state: 'done', done: 5, total: 5, attempts: 1 });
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

it('refuses a worker that would run no jobs', async () => {
  expect(await runLucerna(['worker', '--jobs', '0'])).toMatchObject({
    status: 1,
    stderr: 'lucerna: a worker needs --jobs or LUCERNA_JOBS above 0\n',
  });
});

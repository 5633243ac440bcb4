import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { type Job, JobsService, JobState } from '#api/generated/lucerna/v1/jobs.js';
import { Connection } from '../../apps/server/store/database/pool.js';
import { apiFor } from './lc.js';
import { patiently } from './ledger.js';
import { checkout, spawnLucerna, type TestServer } from './server.js';

/** The variables that make `lucerna` a release with the next version of the score. */
export const nextScore = { NODE_OPTIONS: `--import "${join(checkout, 'test/support/next-score.js')}"` };

export async function listJobs(server: TestServer, kind = '') {
  const api = apiFor(server);
  const listed = api.client(JobsService).listJobs({ kind, state: JobState.UNSPECIFIED });
  return (await listed.finally(() => api.close())).jobs;
}

/** Waits for a job with these fields. */
export function awaitJob(server: TestServer, wanted: Partial<Job>): Promise<Job> {
  const fits = (job: Job) => expect.objectContaining(wanted).asymmetricMatch(job);
  return vi.waitFor(
    async () => {
      const jobs = await listJobs(server);
      expect(jobs.some(fits), JSON.stringify(jobs)).toBe(true);
      return jobs.find(fits)!;
    },
    { ...patiently, interval: 250 },
  );
}

/** `lucerna worker` on a server's database, until the test ends. */
export async function startWorker(server: TestServer, env: Record<string, string> = {}) {
  const { child, seen, ended } = spawnLucerna(['worker', '--health-port', '0'], {
    env: { LUCERNA_DATABASE_URL: server.databaseUrl, ...env },
  });
  const kill = (signal: NodeJS.Signals) => (child.kill(signal), ended);
  onTestFinished(() => kill('SIGTERM').then(() => {}));
  await vi.waitFor(() => expect(seen.stderr).toContain('waiting for jobs'), patiently);
  const port = /"healthPort":(\d+)/.exec(seen.stderr)![1];
  return { kill, output: () => seen.stderr, get: (path: string) => fetch(`http://127.0.0.1:${port}${path}`) };
}

/** Takes a lock in a transaction, which stops a job at a known place. */
export async function holdLock(server: TestServer, statement: string, values?: unknown[]) {
  const client = new Connection({ connectionString: server.databaseUrl });
  await client.connect();
  onTestFinished(() => client.end());
  await client.query('BEGIN');
  await client.query(statement, values);
  return { release: () => client.query('ROLLBACK') };
}

/** Waits until this many statements wait for a lock. */
export async function blocked(server: TestServer, count: number) {
  const waiting = () => server.sql(`SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock'`);
  await vi.waitFor(async () => expect(await waiting()).toHaveLength(count), { ...patiently, interval: 200 });
}

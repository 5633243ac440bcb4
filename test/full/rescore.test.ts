// One database through an upgrade to a release with another score. The tests follow each other.
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { CandidatesRequest, MatchingService } from '#api/generated/lucerna/v1/candidates.js';
import { JobState } from '#api/generated/lucerna/v1/jobs.js';
import { SCORE_VERSION } from '#scoring';
import { collect } from '../support/history.js';
import { awaitJob, blocked, holdLock, listJobs, nextScore, startWorker } from '../support/jobs.js';
import { apiFor, lcFor } from '../support/lc.js';
import { patiently } from '../support/ledger.js';
import { md5, pushed, recordsClient } from '../support/records.js';
import { startServer } from '../support/server.js';

const hex = (word) => md5(word).toString('hex');
/** In the order in which a rescore takes them, 500 at a time. */
const words = Array.from({ length: 1600 }, (_, i) => `f${i}`).sort((a, b) => md5(a).compare(md5(b)));
/** These have a record with a prototype, and one with a comment, which only the next score prefers. */
const contested = words.filter((_, i) => i % 100 === 0);
const [raced, inThirdBatch] = [words[501], words[1001]];

let server, lc, before, checkpoint;

async function push(functions, input) {
  const records = recordsClient(server);
  return records.push(functions, { inputMd5: md5(input) }).finally(records.close);
}

function names(asked, request?) {
  const records = recordsClient(server);
  return records.names(asked, request).finally(records.close);
}

const lockRow = (word) => holdLock(server, 'SELECT FROM functions WHERE hash = $1 FOR UPDATE', [md5(word)]);
const verified = () => lc.json('audit', 'verify', '--checkpoint', checkpoint);

beforeAll(async () => {
  server = await startServer({ env: { LUCERNA_JOBS: '0' } });
  lc = lcFor(server);
  await push(
    words.map((word) => pushed(word, { name: 'typed', prototype: 'int f(void)' })),
    'one',
  );
  await push(
    contested.map((word) => pushed(word, { name: 'explained', comment: 'what it does' })),
    'two',
  );
  before = new Date();
  ({ checkpoint } = await lc.json('audit', 'verify'));
});
afterAll(() => server.stop());

it('queues a rescore only once the score has another version', async () => {
  await awaitJob(server, { kind: 'verify' });
  expect(await listJobs(server, 'rescore')).toEqual([]);

  await server.restart({ env: { ...nextScore, LUCERNA_BACKUP_DIR: join(server.dataDir, 'backups') } });
  await awaitJob(server, { kind: 'rescore', state: JobState.WAITING });
  expect(await names(contested)).toEqual(contested.map(() => 'typed'));
  expect(await verified()).toMatchObject({ intact: true, awaitingRescore: 1600 });
});

it('lets no push undo its work, and hands the job back when the worker stops', async () => {
  // The first push would leave the stale row in the server's cache, and the second reads it before the rescore commits.
  await push([pushed(raced, { name: 'first' })], 'three');
  const [lock, later] = [await lockRow(raced), await lockRow(inThirdBatch)];
  const worker = await startWorker(server, nextScore);
  await blocked(server, 1);
  await awaitJob(server, { kind: 'rescore', state: JobState.RUNNING, done: 500, total: 1600 });
  const racing = push([pushed(raced, { name: 'second' })], 'four');
  await blocked(server, 2);

  const stopped = worker.kill('SIGTERM');
  await vi.waitFor(() => expect(worker.output()).toContain('stopping'), patiently);
  await lock.release();
  await racing;
  expect(await stopped).toBe(0);
  await later.release();
  expect(await listJobs(server, 'rescore')).toMatchObject([
    { state: JobState.WAITING, done: 1000, error: '' },
  ]);
  expect(await verified()).toMatchObject({ intact: true, awaitingRescore: 600 });
});

it('goes on after kill -9, as do a verification and a backup', async () => {
  const locks = [await lockRow(inThirdBatch), await holdLock(server, 'LOCK last_verification')];
  const others = await Promise.all(['verify', 'backup'].map((kind) => lc.json('jobs', 'start', kind)));
  const worker = await startWorker(server, { ...nextScore, LUCERNA_JOBS: '3' });
  await blocked(server, 3);
  await worker.kill('SIGKILL');
  for (const lock of locks) await lock.release();

  await server.restart({ env: { LUCERNA_JOBS: '2' } });
  const rescore = await awaitJob(server, { kind: 'rescore', state: JobState.DONE });
  expect(rescore).toMatchObject({ attempts: 3, done: 1600, total: 1600 });
  expect(rescore.result).toContain('rescored 600, and replaced the record of 6');
  for (const { id } of others) await awaitJob(server, { id, state: JobState.DONE, attempts: 2 });
  expect(await listJobs(server, 'rescore')).toHaveLength(1);
  expect(await verified()).toMatchObject({ intact: true, awaitingRescore: 0 });
});

it('shows in the history where it changed what is served, and nowhere else', async () => {
  expect(await names(words)).toEqual(words.map((word) => (contested.includes(word) ? 'explained' : 'typed')));
  expect(await names([contested[0]], { at: before })).toEqual(['typed']);
  expect(await names([contested[0]], { at: new Date() })).toEqual(['explained']);

  const changes = await lc.json('hist', 'show', '--username', 'lucerna');
  expect(changes.map(({ hash }) => hash).sort()).toEqual(contested.map(hex));
  expect(changes[0]).toMatchObject({ kind: 'rescore', outcome: 'replaced', name: 'explained', score: 2500 });
  expect(await lc.ok('diff', String(changes[0].id))).toMatch(/typed[^]*explained/);
  expect(await lc.json('search', 'explained')).toHaveLength(contested.length);
});

it('changes nothing when it runs again', async () => {
  const earlier = await verified();
  expect(await lc.ok('jobs', 'start', 'rescore', '--follow')).toContain(
    'rescored 0, and replaced the record of 0',
  );
  expect((await verified()).checkpoint).toBe(earlier.checkpoint);
});

it('keeps no record alive whose change is withdrawn or purged', async () => {
  const [withdrawn, purged] = contested;
  const original = (word) => ['--hash', hex(word), '--username', 'admin', '--func', 'explained', '--yes'];
  await lc.ok('hist', 'del', ...original(withdrawn));
  await lc.ok('hist', 'purge', ...original(purged), '--reason', 'a secret');

  expect(await names([withdrawn, purged])).toEqual(['typed', 'typed']);
  const api = apiFor(server);
  const request = CandidatesRequest.create({ hashes: [md5(withdrawn)] });
  const [{ candidates }] = await collect(api.client(MatchingService).candidates(request));
  api.close();
  expect(candidates.map(({ record }) => String(record.name))).toEqual(['typed']);
  expect(
    await server.sql(`SELECT FROM changes WHERE hash = $1 AND name = 'explained'`, [md5(purged)]),
  ).toEqual([]);
  expect(await verified()).toMatchObject({ intact: true });
});

it('is refused by a worker of the release before', async () => {
  await server.restart({ env: { NODE_OPTIONS: undefined } });
  const { status, stdout } = await lc('jobs', 'start', 'rescore', '--follow');
  expect(status).toBe(1);
  expect(stdout).toContain(`the database has score version ${SCORE_VERSION + 1}`);
});

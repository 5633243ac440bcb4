// The busy history that 0.1.0 wrote, and what it answered: see test/fixtures/releases/make-busy.js.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize } from 'node:v8';
import { gunzipSync } from 'node:zlib';
import { expect } from 'vitest';
import { CandidatesRequest, MatchingService } from '#api/generated/lucerna/v1/candidates.js';
import { FilesService, ListFunctionsRequest, ListHoldersRequest } from '#api/generated/lucerna/v1/files.js';
import {
  BlameRequest,
  DiffPeriodRequest,
  HistoryService,
  ListChangesRequest,
} from '#api/generated/lucerna/v1/history.js';
import { PullRequest, RecordsService } from '#api/generated/lucerna/v1/records.js';
import { FindRequest, SearchService, ShowRequest } from '#api/generated/lucerna/v1/search.js';
import { WithdrawalsService, WithdrawRequest } from '#api/generated/lucerna/v1/withdrawals.js';
import { collect } from './history.js';
import { recordsClient } from './records.js';
import { checkout, type TestServer } from './server.js';

const services = {
  FilesService,
  HistoryService,
  MatchingService,
  RecordsService,
  SearchService,
  WithdrawalsService,
};
const folder = join(checkout, 'test/fixtures/releases/busy-0.1.0');
const { password, checkpoint, backedUp, calls } = deserialize(
  gunzipSync(readFileSync(join(folder, 'answers.v8.gz'))),
);

export const busyRelease = {
  backup: join(folder, 'server.backup'),
  checkpoint,
  clientOf: (server: TestServer, user: string) => recordsClient(server, { user, password }),
};

/** Leaves out the times of what the release did after its backup. */
function lasting(value) {
  if (Array.isArray(value)) return value.map(lasting);
  if (value?.constructor !== Object) return value;
  const kept = Object.entries(value).filter(([, field]) => !(field instanceof Date && field > backedUp));
  return Object.fromEntries(kept.map(([key, field]) => [key, lasting(field)]));
}

const requests = {
  pull: PullRequest,
  candidates: CandidatesRequest,
  find: FindRequest,
  show: ShowRequest,
  blame: BlameRequest,
  listChanges: ListChangesRequest,
  diffPeriod: DiffPeriodRequest,
  listFunctions: ListFunctionsRequest,
  listHolders: ListHoldersRequest,
  withdraw: WithdrawRequest,
  purge: WithdrawRequest,
};

/** A list may be cut into messages anywhere. */
function rowsOf(answer) {
  if (!Array.isArray(answer)) return answer;
  return answer.flatMap((message) => (message.hash ? [message] : Object.values(message).find(Array.isArray)));
}

const byHash = (rows) => rows.toSorted((a, b) => Buffer.compare(a.hash, b.hash));

/** These calls pass over most duplicates. They give the same things, but may come to them through other changes. */
const comparable = {
  diffPeriod: byHash,
  find: (rows) => byHash(rows).map((row) => ({ ...row, key: 0 })),
  candidates: (rows) =>
    [
      ...new Set<string>(
        rows.map(({ hash, looseKey, record, refs, address }) =>
          JSON.stringify([hash, looseKey, record, refs, `${address}`]),
        ),
      ),
    ].sort(),
};

/** Makes the calls of a topic, and holds each answer against 0.1.0's. Fields that it did not have are free. */
export async function expectOldAnswers(server: TestServer, topic: string) {
  const admin = busyRelease.clientOf(server, 'ed');
  // After a withdrawal, 0.1.0 still chose candidates by outcomes that were decided against what is gone.
  const corrected = ({ method }) => topic === 'withdrawals' && method === 'candidates';
  const asked = calls.filter((call) => call.topic === topic && !corrected(call));
  expect(asked.length).toBeGreaterThan(0);
  try {
    for (const [i, { service, method, request, answer }] of asked.entries()) {
      const call = admin.connection
        .client(services[`${service}Service`])
        [method](requests[method].create(request));
      const got = await (Array.isArray(answer) ? collect(call) : call);
      const [now, then] = [got, answer].map(rowsOf).map(comparable[method] ?? ((rows) => rows));
      expect(now, `call ${i} of ${topic}, ${method}`).toMatchObject(lasting(then));
    }
  } finally {
    admin.close();
  }
}

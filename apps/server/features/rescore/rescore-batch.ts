import type pg from 'pg';
import { sameRecord } from '#metadata';
import { SCORE_VERSION } from '#scoring';
import { readServed, writeServed } from '../../store/functions/functions.repository.js';
import { exclusively, Locks } from '../../store/functions/locks.js';
import type { Served } from '../../store/functions/served.js';
import { PushRecorder } from '../../store/history/push-recorder.js';
import { historyBatches } from '../../store/history/read-histories.js';
import { type Due, servedNow } from '../../store/history/replay.js';
import type { History } from '../../store/history/stored-change.js';
import type { Change } from '../../store/pushes/change.js';
import { NO_INPUT, type PushHeader } from '../../store/pushes/push.js';
import { serverActor } from '../accounts/account.js';

const HEADER: PushHeader = {
  ...NO_INPUT,
  kind: 'rescore',
  user: serverActor,
  mode: 'override',
  origin: `score version ${SCORE_VERSION}`,
};

/**
 * Serves for each stale function what its history gives under today's score, within a transaction of `Writers`.
 * Those whose record is another one by that are the changes of one push.
 */
export async function rescoreBatch(client: pg.ClientBase, locks: Locks, hashes: readonly Buffer[]) {
  await locks.claim(exclusively(hashes));
  const recorder = new PushRecorder(client, HEADER);
  let rescored = 0;
  for await (const histories of historyBatches(client, hashes))
    rescored += await rescore(client, recorder, histories);
  const { replaced } = recorder.counts;
  return { rescored, replaced, event: replaced > 0 ? (await recorder.finish()).event : undefined };
}

async function rescore(client: pg.ClientBase, recorder: PushRecorder, histories: History[]): Promise<number> {
  const served = await readServed(
    client,
    histories.map(({ hash }) => hash),
  );
  const stale: { hash: Buffer; from: Served; due: Due; change?: Change }[] = [];
  for (const [i, history] of histories.entries()) {
    const [{ hash }, from] = [history, served[i]];
    const due = from && from.scoreVersion < SCORE_VERSION && (await servedNow(history));
    if (!due) continue;
    const { record, score, source } = due;
    const change: Change = { id: 0, hash, address: source.address, record, score, outcome: 'replaced' };
    stale.push({ hash, from, due, change: sameRecord(from.record, record) ? undefined : change });
  }
  const changes = stale.flatMap(({ change }) => change ?? []);
  if (changes.length > 0) await recorder.number(changes);
  await writeServed(
    client,
    stale.map(({ hash, from, due, change }) => ({
      hash,
      from,
      to: { ...due, scoreVersion: SCORE_VERSION, revision: change?.id ?? from.revision },
    })),
  );
  await recorder.add(changes);
  return stale.length;
}

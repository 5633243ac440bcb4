import type pg from 'pg';
import { sameRecord } from '#metadata';
import { SCORE_VERSION } from '#scoring';
import { serverActor } from '../accounts/account.js';
import { readServed, writeServed } from '../../store/functions/functions.repository.js';
import type { Served } from '../../store/functions/served.js';
import { readHistories } from '../../store/history/function-histories.js';
import { servedNow } from '../../store/history/replay.js';
import type { Change } from '../../store/pushes/change.js';
import { NO_INPUT, type PushHeader } from '../../store/pushes/push.js';
import { takeChangeIds } from '../../store/history/write-push.js';
import { PushRecorder } from '../../store/history/push-recorder.js';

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
export async function rescoreBatch(client: pg.ClientBase, hashes: readonly Buffer[]) {
  // Read in this order, a push that commits in between makes the write fail and the transaction start again.
  const served = await readServed(client, hashes);
  const histories = await readHistories(client, hashes);
  const transitions = hashes.flatMap((hash, i) => {
    const from = served[i];
    const due = from && from.scoreVersion < SCORE_VERSION && servedNow(histories[i] ?? []);
    if (!due) return [];
    const to: Served = { ...due, scoreVersion: SCORE_VERSION, revision: from.revision };
    return [{ hash, from, to }];
  });

  const replaced = transitions.filter(({ from, to }) => !sameRecord(from.record, to.record));
  const firstId = replaced.length > 0 ? await takeChangeIds(client, replaced.length) : 0;
  const changes = replaced.map(({ hash, to }, i): Change => {
    const id = (to.revision = firstId + i);
    return { id, hash, address: to.source.address, record: to.record, score: to.score, outcome: 'replaced' };
  });
  await writeServed(client, transitions);

  const counts = { rescored: transitions.length, replaced: changes.length };
  if (changes.length === 0) return { ...counts, event: undefined };
  const recorder = await PushRecorder.begin(client, HEADER);
  await recorder.add(changes);
  return { ...counts, event: await recorder.finish() };
}

import type pg from 'pg';
import { SCORE_VERSION } from '#scoring';
import { readServed, writeServed } from '../../store/functions/functions.repository.js';
import type { Transition } from '../../store/functions/served.js';
import { historyBatches } from '../../store/history/read-histories.js';
import { servedNow } from '../../store/history/replay.js';
import { readRevisions } from './rebuild.repository.js';

/** Serves for each hash what its history gives, or nothing. The hashes must be distinct, and locked. */
export async function mendFunctions(client: pg.ClientBase, hashes: readonly Buffer[]): Promise<void> {
  for await (const histories of historyBatches(client, hashes)) {
    const some = histories.map(({ hash }) => hash);
    const [served, revisions] = [await readServed(client, some), await readRevisions(client, some)];
    const transitions: Transition[] = [];
    for (const [i, history] of histories.entries()) {
      const due = await servedNow(history);
      const to = due && { ...due, scoreVersion: SCORE_VERSION, revision: revisions[i] ?? 0 };
      transitions.push({ hash: history.hash, from: served[i], to });
    }
    await writeServed(client, transitions);
  }
}

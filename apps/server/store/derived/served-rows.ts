// Every row of `functions` must follow from its function's history.
import type pg from 'pg';
import { sameRecord } from '#metadata';
import { sameSource, SCORE_VERSION } from '#scoring';
import { cursorBatches } from '../bulk/cursor.js';
import { readServed } from '../functions/functions.repository.js';
import type { Served } from '../functions/served.js';
import { HISTORY_BATCH } from '../history/hash-batches.js';
import { historyBatches } from '../history/read-histories.js';
import { type Due, servedNow, standing } from '../history/replay.js';
import { type History, recordOf, sourceOf } from '../history/stored-change.js';
import { Timeline } from '../history/timeline.js';

export interface CheckedFunction {
  hash: Buffer;
  served: Served | undefined;
  due: Due | undefined;
  /** Completes "function HASH ...". */
  fault: string | undefined;
}

/** Every hash that has a history, in batches. `changes` is how many changes a batch was replayed from. */
export async function* checkFunctions(
  client: pg.ClientBase,
): AsyncGenerator<{ functions: CheckedFunction[]; changes: number }> {
  const text = 'SELECT DISTINCT hash FROM changes WHERE hash IS NOT NULL ORDER BY hash';
  for await (const rows of cursorBatches<{ hash: Buffer }>(client, { text }, 4 * HISTORY_BATCH)) {
    for await (const histories of historyBatches(
      client,
      rows.map(({ hash }) => hash),
      { formerly: true },
    )) {
      const rowsServed = await readServed(
        client,
        histories.map(({ hash }) => hash),
      );
      const functions: CheckedFunction[] = [];
      for (const [i, history] of histories.entries()) {
        const [served, due] = [rowsServed[i], await servedNow(history)];
        functions.push({ hash: history.hash, served, due, fault: await faultOf(history, served, due) });
      }
      yield { functions, changes: histories.reduce((sum, { changes }) => sum + changes.length, 0) };
    }
  }
}

async function faultOf(history: History, served: Served | undefined, due: Due | undefined) {
  if (!served) return due && `is not served, but change ${due.changeId} should be`;
  if (!due) return 'is served, but all of its changes are withdrawn';
  if (served.scoreVersion > SCORE_VERSION) {
    return `was scored by version ${served.scoreVersion}, and this server knows only ${SCORE_VERSION}`;
  }
  if (served.severalNames !== due.severalNames) {
    return `is marked as having ${served.severalNames ? 'several names' : 'one name'}, unlike its history`;
  }
  const stale = served.scoreVersion < SCORE_VERSION;
  const difference = differenceOf(served, due) ?? (stale || served.score === due.score ? undefined : 'score');
  if (!difference || (stale && (await followsFromOldScores(served, history)))) return undefined;
  return `is served with another ${difference} than its history gives, which is that of change ${due.changeId}`;
}

function differenceOf(served: Served, due: Due): string | undefined {
  if (!sameRecord(served.record, due.record)) return 'record';
  const same = served.changeId === due.changeId && served.merged === due.merged;
  return same && sameSource(served.source, due.source) ? undefined : 'source';
}

/**
 * The old score is gone, but the chain holds the outcomes and points that it gave. So an old version
 * is no excuse for serving just any record, not even one from the function's own history.
 */
async function followsFromOldScores(served: Served, history: History): Promise<boolean> {
  const change = standing(history).find(({ id }) => id === served.changeId);
  if (!change || !sameSource(served.source, sourceOf(change))) return false;
  if (!served.merged && !sameRecord(served.record, await recordOf(history, change))) return false;
  const timeline = new Timeline(history);
  // The second is what a withdrawal served while the old score held.
  return [
    await timeline.served(timeline.steps.at(-1)?.after),
    await servedNow(history, { recordedScores: true }),
  ].some((then) => then && sameRecord(then.record, served.record));
}

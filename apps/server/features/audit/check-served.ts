// Every row of `functions` must follow from its function's history.
import { sameRecord } from '#metadata';
import { type Contender, decide, SCORE_VERSION, type Source } from '#scoring';
import type { Served } from '../../store/functions/served.js';
import { type Replayed, servedNow, timeline } from '../../store/history/replay.js';
import type { StoredChange } from '../../store/history/stored-change.js';
import { allHistories, type HistoryRow } from './histories.repository.js';
import { Break, type Inspection } from './inspection.js';

/** Holds one function's history at a time. */
export async function checkServed(inspection: Inspection): Promise<void> {
  let rows: HistoryRow[] = [];
  for await (const batch of allHistories(inspection.client)) {
    for (const row of batch) {
      if (rows[0]?.change.hash.equals(row.change.hash) === false) {
        checkFunction(inspection, rows);
        rows = [];
      }
      rows.push(row);
    }
    inspection.advance(batch.length);
  }
  checkFunction(inspection, rows);
}

function checkFunction({ counts }: Inspection, rows: HistoryRow[]): void {
  const served = rows.find((row) => row.served)?.served;
  const fault = faultOf(served, rows);
  if (fault) throw new Break(`function ${rows[0]?.change.hash.toString('hex')} ${fault}`);
  if (served) counts.functions++;
  if (served && served.scoreVersion < SCORE_VERSION) counts.awaitingRescore++;
}

function faultOf(served: Served | undefined, rows: HistoryRow[]): string | undefined {
  const history = rows.map(({ change }) => change);
  const due = servedNow(history);
  if (!served) return due && `is not served, but change ${due.changeId} should be`;
  if (!due) return 'is served, but all of its changes are withdrawn';
  if (served.scoreVersion > SCORE_VERSION) {
    return `was scored by version ${served.scoreVersion}, and this server knows only ${SCORE_VERSION}`;
  }
  const stale = served.scoreVersion < SCORE_VERSION;
  const difference = differenceOf(served, due) ?? (stale || served.score === due.score ? undefined : 'score');
  if (difference && !(stale && followsFromOldScores(served, history))) {
    return `is served with another ${difference} than its history gives, which is that of change ${due.changeId}`;
  }
  return hasItsRevision(served, rows) ? undefined : 'has a revision that is not of its history';
}

function differenceOf(served: Served, due: Replayed): string | undefined {
  if (!sameRecord(served.record, due.record)) return 'record';
  const same = served.changeId === due.changeId && served.merged === due.merged;
  return same && sameSource(served.source, due.source) ? undefined : 'source';
}

function sameSource(a: Source, b: Source): boolean {
  return a.user === b.user && a.address === b.address && a.inputMd5.equals(b.inputMd5);
}

/** Pushes tell a repeat by the revision, so a false one could keep a change out of history. */
function hasItsRevision({ revision }: Served, rows: HistoryRow[]): boolean {
  if (revision < 0) return rows.some((row) => [row.change.withdrawal?.id, row.purgeId].includes(-revision));
  const last = rows.findLastIndex(({ change }) => change.push.kind !== 'rescore');
  return rows.slice(last).some(({ change }) => change.id === revision && !change.withdrawal);
}

/**
 * The old rules are gone, but the chain holds the outcomes and scores that they gave. So an old version
 * is no excuse for serving just any record, not even one from the function's own history.
 */
function followsFromOldScores(served: Served, history: StoredChange[]): boolean {
  const change = history.find(({ id }) => id === served.changeId);
  if (!change || change.withdrawal || !sameSource(served.source, offerOf(change).source)) return false;
  if (!served.merged && !sameRecord(served.record, change.record)) return false;
  return [timeline(history).at(-1)?.after, replayByRecordedScores(history)].some(
    (then) => then && sameRecord(then.record, served.record),
  );
}

/** What a withdrawal served while the old rules held. */
function replayByRecordedScores(history: StoredChange[]): Contender | undefined {
  return history
    .filter(({ withdrawal, push }) => !withdrawal && push.kind !== 'rescore')
    .reduce<Contender | undefined>(
      (held, next) => decide(held, offerOf(next), next.push.mode).served,
      undefined,
    );
}

function offerOf(change: StoredChange): Contender {
  const { user, inputMd5 } = change.push;
  return { record: change.record, score: change.score, source: { user, inputMd5, address: change.address } };
}

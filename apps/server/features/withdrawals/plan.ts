// What taking changes back means for each of their functions. A preview and the real thing follow the same plan.
import type pg from 'pg';
import { type FunctionRecord, sameRecord } from '#metadata';
import type { Withdrawal } from '../../store/chain/digests.js';
import { LostRace, readServed } from '../../store/functions/functions.repository.js';
import type { Served } from '../../store/functions/served.js';
import { readHistories } from '../../store/history/function-histories.js';
import { type Replayed, servedNow, timeline } from '../../store/history/replay.js';
import type { StoredChange } from '../../store/history/stored-change.js';
import type { Selection } from '../../store/selection/change-filter.js';
import { selectedByHash } from './withdrawals.repository.js';

export interface FunctionPlan {
  hash: Buffer;
  /** The changes to mark, oldest first. */
  taken: StoredChange[];
  before: Served | undefined;
  after: Replayed | undefined;
  /** The changes that a purge leaves, although they hold what it erases. */
  copies: StoredChange[];
}

/** In batches of functions, by hash. `client` must be inside a transaction. */
export async function* planBatches(
  client: pg.ClientBase,
  kind: Withdrawal['kind'],
  selection: Selection,
): AsyncGenerator<FunctionPlan[]> {
  for await (const selected of selectedByHash(client, kind, selection)) {
    const hashes = selected.map(({ hash }) => hash);
    // Read in this order, a push that commits in between makes the write fail and the transaction start again.
    const served = await readServed(client, hashes);
    const histories = await readHistories(client, hashes);
    yield selected.map(({ hash, ids }, i) => ({
      hash,
      before: served[i],
      ...planFunction(kind, histories[i] ?? [], new Set(ids)),
    }));
  }
}

function planFunction(kind: Withdrawal['kind'], history: StoredChange[], ids: Set<number>) {
  const taken: StoredChange[] = [];
  const left: StoredChange[] = [];
  for (const change of history) {
    const done = kind === 'purge' ? change.purged : change.withdrawal !== undefined;
    if (done && ids.has(change.id)) throw new LostRace('another withdrawal took a selected change');
    // A rescore holds a copy of what was served, which an earlier change may have gone into.
    const echoes = kind === 'purge' && taken.length > 0 && change.push.kind === 'rescore' && !done;
    (echoes || ids.has(change.id) ? taken : left).push(change);
  }
  const copies = kind === 'purge' && left.length > 0 ? findCopies(history, ids, left) : [];
  return { taken, after: servedNow(left), copies };
}

function findCopies(history: StoredChange[], ids: Set<number>, left: StoredChange[]): StoredChange[] {
  const erased: FunctionRecord[] = history.filter(({ id }) => ids.has(id)).map(({ record }) => record);
  // A revert to a merged change, or a push of what was pulled then, holds the union.
  let absorbed = false;
  for (const { before, after } of timeline(history)) {
    if (after === before) continue;
    absorbed = after !== undefined && (ids.has(after.changeId) || (after.merged && absorbed));
    if (absorbed && after?.merged) erased.push(after.record);
  }
  return left.filter(({ purged, record }) => !purged && erased.some((each) => sameRecord(each, record)));
}

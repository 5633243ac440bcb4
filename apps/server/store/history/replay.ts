// What one hash's history serves. Every function here takes its changes oldest first.
import { type Contender, decide, merge, score } from '#scoring';
import type { StoredChange } from './stored-change.js';

export interface Replayed extends Contender {
  /** The change that made this the served record. */
  changeId: number;
  merged: boolean;
}

/** Each change, with what today's rules serve after it. A rescore only reports such a result, so it is passed over. */
export function* replaySteps(changes: readonly StoredChange[]): Generator<[StoredChange, Replayed]> {
  let held: Replayed | undefined;
  for (const change of changes) {
    if (change.push.kind === 'rescore') continue;
    const { outcome, served } = decide(held, contender(change, score(change.record)), change.push.mode);
    if (!held || served !== held) held = { ...served, changeId: change.id, merged: outcome === 'merged' };
    yield [change, held];
  }
}

/** What today's rules serve after exactly these changes. */
export function replay(changes: readonly StoredChange[]): Replayed | undefined {
  let held: Replayed | undefined;
  for (const [, served] of replaySteps(changes)) held = served;
  return held;
}

/** What must be served now. */
export function servedNow(history: readonly StoredChange[]): Replayed | undefined {
  return replay(history.filter(({ withdrawal }) => !withdrawal));
}

/** What was served at a time. Purged content is gone, so it counts as never pushed. */
export function servedAt(history: readonly StoredChange[], time: Date): Replayed | undefined {
  const standing = history.filter(
    ({ push, withdrawal, purged }) =>
      !purged && push.time <= time && !(withdrawal && withdrawal.time <= time),
  );
  const undisturbed = standing.every((change, i) => change === history[i]);
  return undisturbed ? standing.reduce(afterRecorded, undefined) : replay(standing);
}

/** A change or a withdrawal, with what was served around it. */
export interface Step {
  event: number;
  change?: StoredChange;
  withdrawal?: StoredChange['withdrawal'];
  before: Replayed | undefined;
  after: Replayed | undefined;
}

/** The history step by step, in the order of the audit chain. */
export function timeline(history: readonly StoredChange[]): Step[] {
  const withdrawals = new Map(
    history.flatMap(({ withdrawal }) => (withdrawal ? [[withdrawal.id, withdrawal]] : [])),
  );
  const happenings: Omit<Step, 'before' | 'after'>[] = [
    ...history.map((change) => ({ event: change.push.event, change })),
    ...Array.from(withdrawals.values(), (withdrawal) => ({ event: withdrawal.event, withdrawal })),
  ].sort((a, b) => a.event - b.event);

  let standing: StoredChange[] = [];
  let held: Replayed | undefined;
  // Recorded outcomes were decided against content that a purge has since erased.
  let holed = false;
  return happenings.map((happening) => {
    const [before, { change, withdrawal }] = [held, happening];
    if (!change)
      held = replay((standing = standing.filter((each) => each.withdrawal?.id !== withdrawal?.id)));
    else if (change.purged) holed = true;
    else {
      standing.push(change);
      held = holed ? replay(standing) : afterRecorded(held, change);
    }
    return { ...happening, before, after: held };
  });
}

/** Follows the outcome that was decided at the time, under the score of that time. */
function afterRecorded(held: Replayed | undefined, change: StoredChange): Replayed | undefined {
  const served = { ...contender(change, change.score), changeId: change.id, merged: false };
  if (!held || change.outcome === 'added' || change.outcome === 'replaced') return served;
  if (change.outcome !== 'merged') return held;
  const record = merge(held.record, change.record);
  return { ...served, record, score: score(record), merged: true };
}

function contender({ record, address, push }: StoredChange, points: number): Contender {
  return { record, score: points, source: { user: push.user, inputMd5: push.inputMd5, address } };
}

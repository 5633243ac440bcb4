// What one hash's history serves.
import { type Contender, Corrections, decide, type Outcome, score } from '#scoring';
import { type History, sourceOf, type StoredChange, withRecords } from './stored-change.js';

export interface Replayed extends Contender {
  /** The change that made this the served record. */
  changeId: number;
  merged: boolean;
}

/** All that a history says about its row of `functions`. */
export interface Due extends Replayed {
  severalNames: boolean;
}

export interface ReplayOptions {
  /** Is told of each change that alters the served record. */
  onChange?: (change: StoredChange, before: Replayed | undefined, after: Replayed) => void;
  /** Is told of each change's outcome. No duplicate is passed over then. */
  onOutcome?: (change: StoredChange, outcome: Outcome) => void;
  /** Is told of every decision. */
  corrections?: Corrections;
  /** Goes by the scores that the changes got at the time, and not by today's. */
  recordedScores?: boolean;
}

/** What is served after exactly these changes of a history, oldest first: each by its own rules, and today's score. */
export async function replay(
  history: History,
  changes: readonly StoredChange[],
  { onChange, onOutcome, corrections = new Corrections(), recordedScores }: ReplayOptions = {},
): Promise<Due | undefined> {
  let held: Replayed | undefined;
  let severalNames = false;
  // A rescore only reports the result of a replay.
  const decided = changes.filter(({ push }) => push.kind !== 'rescore');
  for await (const some of withRecords(history, onOutcome ? decided : thatCount(decided))) {
    for (const [change, record] of some) {
      const { mode, rules } = change.push;
      const offer = {
        record,
        score: recordedScores ? change.score : score(record),
        source: sourceOf(change),
      };
      severalNames ||= held !== undefined && !held.record.name.equals(record.name);
      const { outcome, served } = decide(held, offer, mode, { rules, corrections });
      corrections.note(held?.record, record, mode, outcome);
      onOutcome?.(change, outcome);
      if (served === held) continue;
      const after = { ...served, changeId: change.id, merged: outcome === 'merged' };
      onChange?.(change, held, after);
      held = after;
    }
  }
  return held && { ...held, severalNames };
}

/** Of an original and its duplicates, only the first can matter. */
function thatCount(changes: readonly StoredChange[]): StoredChange[] {
  const seen = new Set<number>();
  return changes.filter(({ contentId }) => !seen.has(contentId) && seen.add(contentId));
}

export function standing({ changes }: History): StoredChange[] {
  return changes.filter(({ withdrawal }) => !withdrawal);
}

/** What must be served now. */
export function servedNow(history: History, options?: ReplayOptions): Promise<Due | undefined> {
  return replay(history, standing(history), options);
}

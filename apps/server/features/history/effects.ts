import type { FunctionRecord } from '#metadata';
import { timeline } from '../../store/history/replay.js';
import type { StoredChange } from '../../store/history/stored-change.js';

/** What a change did. A purged one has neither record. */
export interface Effect {
  /** What was served just before it. */
  before?: FunctionRecord;
  /** What was served just after it or, if it lost, what it submitted. */
  after?: FunctionRecord;
  lost: boolean;
}

export const ERASED: Effect = { lost: false };

/** The effect of each change in one function's history, by its id. */
export function effectsOf(history: readonly StoredChange[]): Map<number, Effect> {
  const effects = new Map<number, Effect>();
  for (const { change, before, after } of timeline(history)) {
    if (!change || change.purged) continue;
    const lost = change.outcome === 'outscored' || change.outcome === 'kept-out';
    effects.set(change.id, { before: before?.record, after: lost ? change.record : after?.record, lost });
  }
  return effects;
}

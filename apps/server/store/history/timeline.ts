import type { FunctionRecord } from '#metadata';
import { merge, score } from '#scoring';
import { replay, type Replayed } from './replay.js';
import {
  type History,
  RECORD_BYTES_AT_ONCE,
  recordOf,
  sourceOf,
  type StoredChange,
} from './stored-change.js';

/** How to work out what was served at some moment. No record is read until `Timeline.served` is asked. */
export type Version =
  | { kind: 'change'; change: StoredChange }
  | { kind: 'merge'; change: StoredChange; onto: Version }
  /** A replay of the changes up to `lastId` that stood after `event`. */
  | { kind: 'replay'; lastId: number; event: number };

/** A change or a withdrawal, with what was served around it. */
export interface Step {
  event: number;
  change?: StoredChange;
  before: Version | undefined;
  after: Version | undefined;
}

/**
 * A history step by step, in the order of the audit chain. It follows the outcomes that were decided at the time,
 * under the score of that time, and replays only where a withdrawal or a purge makes it.
 * The history must have been read with `formerly`.
 */
export class Timeline {
  readonly steps: Step[];
  private readonly known = new Map<Version, Replayed | undefined>();
  private knownBytes = 0;
  private byId?: Map<number, StoredChange>;

  /** @param room How many bytes of records it may remember. */
  constructor(
    readonly history: History,
    private readonly room = RECORD_BYTES_AT_ONCE,
  ) {
    this.steps = stepsOf(history.changes);
  }

  change(id: number): StoredChange | undefined {
    this.byId ??= new Map(this.history.changes.map((change) => [change.id, change]));
    return this.byId.get(id);
  }

  /** What was served around a change. A duplicate that the history leaves out altered nothing. */
  around(id: number, event: number): Pick<Step, 'before' | 'after'> {
    let [low, high] = [0, this.steps.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      const step = this.steps[middle] as Step;
      if (step.event < event || (step.event === event && (step.change?.id ?? 0) <= id)) low = middle + 1;
      else high = middle;
    }
    const last = this.steps[low - 1];
    return last?.change?.id === id ? last : { before: last?.after, after: last?.after };
  }

  async served(version: Version | undefined): Promise<Replayed | undefined> {
    const merges: (Version & { kind: 'merge' })[] = [];
    let base = version;
    for (; base?.kind === 'merge' && !this.known.has(base); base = base.onto) merges.push(base);
    let held =
      base && (this.known.has(base) ? this.known.get(base) : this.remember(base, await this.read(base)));
    for (const each of merges.reverse()) {
      const offered = await recordOf(this.history, each.change);
      const record = held ? merge(held.record, offered) : offered;
      held = this.remember(each, { ...servedBy(each.change, record), score: score(record), merged: true });
    }
    return held;
  }

  private async read(version: Version): Promise<Replayed | undefined> {
    const { history } = this;
    if (version.kind !== 'replay') return servedBy(version.change, await recordOf(history, version.change));
    const stood = ({ id, purged, withdrawal }: StoredChange) =>
      id <= version.lastId && !purged && !(withdrawal && withdrawal.event <= version.event);
    return replay(history, history.changes.filter(stood));
  }

  private remember(version: Version, served: Replayed | undefined): Replayed | undefined {
    this.knownBytes += served ? served.record.name.length + served.record.metadata.length : 0;
    if (this.knownBytes > this.room) {
      this.known.clear();
      this.knownBytes = 0;
    }
    this.known.set(version, served);
    return served;
  }
}

/** What was served at a time. Purged content is gone, so it counts as never pushed. Read the history with `at`. */
export function servedAt(history: History, time: Date): Promise<Replayed | undefined> {
  const stood = history.changes.filter(
    ({ push, withdrawal, purged }) =>
      !purged && push.time <= time && !(withdrawal && withdrawal.time <= time),
  );
  if (stood.some((change, i) => change !== history.changes[i])) return replay(history, stood);
  const timeline = new Timeline({
    ...history,
    changes: stood.map((change) => ({ ...change, withdrawal: undefined })),
  });
  return timeline.served(timeline.steps.at(-1)?.after);
}

function stepsOf(changes: readonly StoredChange[]): Step[] {
  const withdrawals = new Set(changes.flatMap(({ withdrawal }) => withdrawal?.event ?? []));
  const happenings: Pick<Step, 'event' | 'change'>[] = [
    ...changes.map((change) => ({ event: change.push.event, change })),
    ...Array.from(withdrawals, (event) => ({ event })),
  ].sort((a, b) => a.event - b.event);

  let held: Version | undefined;
  let [lastId, afterPurged, afterOverride] = [0, false, false];
  return happenings.map(({ event, change }) => {
    const before = held;
    lastId = Math.max(lastId, change?.id ?? 0);
    const replayed: Version = { kind: 'replay', lastId, event };
    if (!change) held = replayed;
    else if (change.purged) afterPurged = true;
    // Its outcome was decided against content that is gone.
    else if (afterPurged) held = replayed;
    else if (!held || change.outcome === 'added' || change.outcome === 'replaced')
      held = { kind: 'change', change };
    // Only a replay knows whether it merged a displaced record, which loses its conflicts.
    else if (change.outcome === 'merged')
      held = afterOverride && change.push.rules > 1 ? replayed : { kind: 'merge', change, onto: held };
    afterOverride ||= change?.push.mode === 'override' && change.push.kind !== 'rescore';
    return { event, change, before, after: held };
  });
}

function servedBy(change: StoredChange, record: FunctionRecord): Replayed {
  return { record, score: change.score, source: sourceOf(change), changeId: change.id, merged: false };
}

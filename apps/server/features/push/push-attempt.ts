import { setImmediate as nextTurn } from 'node:timers/promises';
import type pg from 'pg';
import { MAX_TOUCHED } from '../../store/functions/event-feed.repository.js';
import { writeServed } from '../../store/functions/functions.repository.js';
import { HashMap } from '../../store/hashes/hash-map.js';
import { BatchDecisions, type Written } from './batch-decisions.js';
import type { CaseReader, Draft } from './case-reader.js';
import type { Counted } from '../../store/pushes/push.js';
import { takeChangeIds } from '../../store/history/write-push.js';
import type { PushRecorder } from '../../store/history/push-recorder.js';

/** Beyond this, the records written are not kept in memory for the cache. */
const MAX_WRITTEN_BYTES = 16 << 20;

/** One try at storing a push, batch by batch, in one transaction. */
export class PushAttempt {
  readonly outcomes: Counted[] = [];
  /** What this transaction has written so far; undefined once that is too much to remember. */
  written: HashMap<Written> | undefined = new HashMap();
  private writtenBytes = 0;

  constructor(
    private readonly client: pg.ClientBase,
    private readonly recorder: PushRecorder,
    private readonly reader: CaseReader,
  ) {}

  /** @param meanwhile Is called once PostgreSQL has work for a while, if the batch gives it any. */
  async store(draft: Draft, meanwhile: () => void): Promise<void> {
    const cases = await this.reader.complete(draft);
    const decisions = new BatchDecisions(this.recorder.header);
    for (const each of cases) this.outcomes.push(decisions.decide(each));
    const { changes } = decisions;
    this.recorder.counts.repeated += cases.length - changes.length;
    if (changes.length === 0) return nextTurn();

    // The ids are drawn after the reads, so that they rise along each hash's history.
    const transitions = decisions.number(await takeChangeIds(this.client, changes.length));
    await writeServed(this.client, transitions, meanwhile);
    await this.recorder.add(changes);
    for (const transition of transitions) this.remember(transition);
  }

  private remember(transition: Written): void {
    this.reader.written.add(transition.hash);
    const { name, metadata } = transition.to.record;
    this.writtenBytes += name.length + metadata.length;
    this.written?.set(transition.hash, transition);
    if (this.writtenBytes > MAX_WRITTEN_BYTES || this.written?.values.length === MAX_TOUCHED)
      this.written = undefined;
  }
}

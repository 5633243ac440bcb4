import { setImmediate as nextTurn } from 'node:timers/promises';
import type pg from 'pg';
import { MAX_TOUCHED } from '../../store/functions/event-feed.repository.js';
import { writeServed } from '../../store/functions/functions.repository.js';
import { Locks } from '../../store/functions/locks.js';
import { HashMap } from '../../store/hashes/hash-map.js';
import type { PushRecorder } from '../../store/history/push-recorder.js';
import type { Counted } from '../../store/pushes/push.js';
import { BatchDecisions, type Written } from './batch-decisions.js';
import type { Case, CaseReader, Draft } from './case-reader.js';
import { Displacements } from './displaced-work.js';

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
    private readonly locks: Locks,
    private readonly displacements: Displacements | undefined,
  ) {}

  /** @param meanwhile Is called once PostgreSQL has work for a while, if the batch gives it any. */
  async store(draft: Draft, meanwhile: () => void): Promise<void> {
    const cases = await this.reader.complete(draft);
    const decisions = await this.decideAndLock(cases);
    const { changes, functions, outcomes } = decisions;
    for (const outcome of outcomes) this.outcomes.push(outcome);
    this.recorder.counts.repeated += cases.length - changes.length;
    if (changes.length === 0) return nextTurn();

    await this.displacements?.add(this.client, functions);
    await this.recorder.number(changes);
    const transitions = decisions.transitions();
    await writeServed(this.client, transitions, meanwhile);
    await this.recorder.add(changes);
    for (const { hash } of functions) this.reader.written.add(hash);
    for (const transition of transitions) this.remember(transition);
  }

  /** Which lock a function needs follows from the decision, so it decides first, and again if it was overtaken. */
  private async decideAndLock(cases: Case[]): Promise<BatchDecisions> {
    for (;;) {
      const decisions = new BatchDecisions(this.recorder.header, cases);
      const overtaken = new HashMap<true>();
      for (const { hash } of await this.locks.lockAsRead(decisions.functions)) overtaken.set(hash, true);
      if (overtaken.values.length === 0) return decisions;
      await this.reader.readAgain(cases.filter(({ submission }) => overtaken.get(submission.hash)));
    }
  }

  private remember(transition: Written): void {
    const { name, metadata } = transition.to.record;
    this.writtenBytes += name.length + metadata.length;
    this.written?.set(transition.hash, transition);
    if (this.writtenBytes > MAX_WRITTEN_BYTES || this.written?.values.length === MAX_TOUCHED)
      this.written = undefined;
  }
}

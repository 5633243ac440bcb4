import { setImmediate as nextTurn } from 'node:timers/promises';
import type pg from 'pg';
import type { FunctionRecord } from '#metadata';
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
    for await (const cases of this.reader.complete(draft)) await this.storeCases(cases, meanwhile);
  }

  private async storeCases(cases: Case[], meanwhile: () => void): Promise<void> {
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
    if (transitions.length > 0) this.remember(transitions, cases);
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

  /** A transition holds views of the buffers that its whole batch was read into, so all of the cases count. */
  private remember(transitions: Written[], cases: Case[]): void {
    const { written } = this;
    if (!written) return;
    for (const { submission, held } of cases)
      this.writtenBytes +=
        sizeOf(submission.record) + (submission.refs?.length ?? 0) + (held ? sizeOf(held.record) : 0);
    for (const transition of transitions) written.set(transition.hash, transition);
    if (this.writtenBytes > MAX_WRITTEN_BYTES || written.values.length >= MAX_TOUCHED)
      this.written = undefined;
  }
}

function sizeOf({ name, metadata }: FunctionRecord): number {
  return name.length + metadata.length;
}

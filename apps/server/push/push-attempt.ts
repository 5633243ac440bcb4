import { setImmediate as nextTurn } from 'node:timers/promises';
import type pg from 'pg';
import { MAX_TOUCHED } from '../functions/event-feed.repository.js';
import type { FunctionCaches } from '../functions/function-caches.js';
import { readServed, writeServed } from '../functions/functions.repository.js';
import { HashMap } from '../functions/hash-map.js';
import { BatchDecisions, type Case, type Written } from './batch-decisions.js';
import type { Submission } from './change.js';
import type { Counted } from './push.js';
import { nextChangeIds, readLastSaid } from './push.repository.js';
import type { PushRecorder } from './push-recorder.js';
import { repeatsServed } from './repeats.js';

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
    private readonly caches: FunctionCaches,
  ) {}

  async store(batch: readonly Submission[]): Promise<void> {
    const decisions = new BatchDecisions(this.recorder.header);
    for (const each of await this.readCases(batch)) this.outcomes.push(decisions.decide(each));
    const { changes } = decisions;
    this.recorder.counts.repeated += batch.length - changes.length;
    if (changes.length === 0) return nextTurn();

    // The ids are drawn after the reads, so that they rise along each hash's history.
    const transitions = decisions.number(await nextChangeIds(this.client, changes.length));
    await writeServed(this.client, transitions);
    await this.recorder.add(changes);
    for (const transition of transitions) this.remember(transition);
  }

  private async readCases(batch: readonly Submission[]): Promise<Case[]> {
    const { id, header } = this.recorder;
    const cache = this.written && this.caches.trusted ? this.caches.pushed : undefined;
    const cases = batch.map((submission): Case => {
      const { hash } = submission;
      return { submission, held: this.written?.get(hash)?.to ?? cache?.get(hash), said: undefined };
    });

    const unread = cases.filter(({ held }) => !held);
    const hashes = unread.map(({ submission }) => submission.hash);
    const served = await readServed(this.client, hashes);
    unread.forEach((each, i) => (each.held = served[i]));

    const unsure: Case[] = [];
    for (const each of cases) {
      if (!each.held) continue;
      if (repeatsServed(each.submission, header.inputMd5, each.held)) each.said = each.held;
      else unsure.push(each);
    }
    const submissions = unsure.map(({ submission }) => submission);
    const said = await readLastSaid(this.client, { id, inputMd5: header.inputMd5 }, submissions);
    for (const each of unsure) each.said = said.get(each.submission);
    return cases;
  }

  private remember(transition: Written): void {
    const { name, metadata } = transition.to.record;
    this.writtenBytes += name.length + metadata.length;
    this.written?.set(transition.hash, transition);
    if (this.writtenBytes > MAX_WRITTEN_BYTES || this.written?.values.length === MAX_TOUCHED)
      this.written = undefined;
  }
}

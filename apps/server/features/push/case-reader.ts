import type pg from 'pg';
import { score } from '#scoring';
import type { FunctionCaches } from '../../store/functions/function-caches.js';
import { readServed } from '../../store/functions/functions.repository.js';
import { HashFilter } from '../../store/hashes/hash-filter.js';
import type { Readers } from '../../store/functions/readers.js';
import type { Served } from '../../store/functions/served.js';
import type { Case } from './batch-decisions.js';
import type { Submission } from '../../store/pushes/change.js';
import type { Push } from '../../store/pushes/push.js';
import { readLastSaid } from '../../store/history/write-push.js';
import { repeatsServed } from './repeats.js';

/** A batch's cases as they look from outside the transaction. */
export interface Draft {
  cases: Case[];
  /** Without this, a case that holds nothing has not been read. */
  read: boolean;
}

/** Reads what the database holds for a push's functions, in two steps. */
export class CaseReader {
  /** The functions that the transaction has written, and that only it can read from then on. */
  readonly written = new HashFilter();

  constructor(
    private readonly transaction: pg.ClientBase,
    private readonly push: Pick<Push, 'id' | 'inputMd5'>,
    private readonly caches: FunctionCaches,
    private readonly readers: Readers,
  ) {}

  /** Does most of the work, and may run while the transaction is writing the batch before. */
  async draft(batch: readonly Submission[]): Promise<Draft> {
    const cache = this.caches.trusted ? this.caches.pushed : undefined;
    const cases = batch.map((submission): Case => {
      return { submission, held: cache?.get(submission.hash), said: undefined, score: undefined };
    });
    const unread = cases.filter(({ held }) => !held);
    if (unread.length === 0) return { cases, read: true };
    const served = await this.readers.onSpare((pool) => readServed(pool, hashesOf(unread)));
    if (!served) return { cases, read: false };
    hold(unread, served);
    for (const each of unread) if (!each.held) each.score = score(each.submission.record);
    return { cases, read: true };
  }

  /** Call once the batches before are written. */
  async complete({ cases, read }: Draft): Promise<Case[]> {
    const unread = cases.filter(
      ({ submission, held }) => (!read && !held) || this.written.mayHold(submission.hash),
    );
    hold(unread, await readServed(this.transaction, hashesOf(unread)));

    const unsure: Case[] = [];
    for (const each of cases) {
      if (!each.held) continue;
      if (repeatsServed(each.submission, this.push.inputMd5, each.held)) each.said = each.held;
      else unsure.push(each);
    }
    const submissions = unsure.map(({ submission }) => submission);
    const said = await readLastSaid(this.transaction, this.push, submissions);
    for (const each of unsure) each.said = said.get(each.submission);
    return cases;
  }
}

function hashesOf(cases: Case[]): Buffer[] {
  return cases.map(({ submission }) => submission.hash);
}

function hold(cases: Case[], served: (Served | undefined)[]): void {
  cases.forEach((each, i) => (each.held = served[i]));
}

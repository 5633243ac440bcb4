import type pg from 'pg';
import { sameRecord } from '#metadata';
import { Corrections, score } from '#scoring';
import { slices } from '../../store/bulk/slices.js';
import { FunctionCaches } from '../../store/functions/function-caches.js';
import { readServedIfItFits } from '../../store/functions/functions.repository.js';
import { Readers } from '../../store/functions/readers.js';
import type { Served } from '../../store/functions/served.js';
import { LostRace } from '../../store/functions/writers.js';
import { HashFilter } from '../../store/hashes/hash-filter.js';
import { distinctHashes, HashMap } from '../../store/hashes/hash-map.js';
import { PushRecorder } from '../../store/history/push-recorder.js';
import { historyBatches } from '../../store/history/read-histories.js';
import { servedNow, standing } from '../../store/history/replay.js';
import type { Submission } from '../../store/pushes/change.js';
import { isForced, isReplay } from '../../store/pushes/push.js';
import { type OwnPush, readLastSaid, readOwnPushes } from './last-said.repository.js';
import { readPrecedents } from './originals.repository.js';
import { repeatsDigests, repeatsServed, type Said } from './repeats.js';

/** One submission, with what the database holds for it. */
export interface Case {
  submission: Submission;
  held: Served | undefined;
  said: Said | undefined;
  /** The id of a stored change that it may be a duplicate of. */
  original: number | undefined;
  /** Whether the hash was ever overridden or merged. */
  forced: boolean;
  /** Read only where they can matter. */
  corrections: Corrections | undefined;
  /** The submission's, if it was worked out ahead. */
  score: number | undefined;
}

/** A batch's cases as they look from outside the transaction. */
export interface Draft {
  cases: Case[];
  /** Without this, a case that holds nothing has not been read. */
  read: boolean;
}

const SAID_AS_SERVED: Said = { same: true, yielded: false };

/** Reads what the database holds for a push's functions, in two steps. */
export class CaseReader {
  /** The functions that the transaction has written changes for, which only it can read. */
  readonly written = new HashFilter();

  constructor(
    private readonly transaction: pg.ClientBase,
    private readonly recorder: PushRecorder,
    private readonly caches: FunctionCaches,
    private readonly readers: Readers,
  ) {}

  /** Does most of the work for new functions, and may run while the transaction is writing the batch before. */
  async draft(batch: readonly Submission[]): Promise<Draft> {
    const cache = this.caches.trusted ? this.caches.pushed : undefined;
    const cases = batch.map((submission): Case => {
      const held = cache?.get(submission.hash);
      return {
        submission,
        held,
        said: undefined,
        original: undefined,
        forced: false,
        corrections: undefined,
        score: undefined,
      };
    });
    const unread = cases.filter(({ held }) => !held);
    if (unread.length === 0) return { cases, read: true };
    const served = await this.readers.onSpare((pool) => readServedIfItFits(pool, hashesOf(unread)));
    if (!served) return { cases, read: false };
    hold(unread, served);
    for (const each of unread) if (!each.held) each.score = score(each.submission.record);
    return { cases, read: true };
  }

  /**
   * Gives the cases, in several parts if the records that are served for them are large. Ask for a part once all
   * before it are written.
   */
  async *complete({ cases, read }: Draft): AsyncGenerator<Case[], void, void> {
    const unread = cases.filter(
      ({ submission, held }) => (!read && !held) || this.written.mayHold(submission.hash),
    );
    const served = await readServedIfItFits(this.transaction, hashesOf(unread));
    if (served) {
      hold(unread, served);
      await this.readHistory(cases);
      return yield cases;
    }
    // Copies, so that the records of one half are not kept while the other is read.
    for (const half of slices(cases, Math.ceil(cases.length / 2)))
      yield* this.complete({ cases: half.map((each) => ({ ...each })), read });
  }

  /** For cases that another transaction has overtaken. */
  async readAgain(cases: Case[]): Promise<void> {
    const served = await readServedIfItFits(this.transaction, hashesOf(cases));
    if (!served) throw new LostRace('another push made these records too large for one batch');
    hold(cases, served);
    for (const each of cases) each.said = each.original = each.corrections = undefined;
    await this.readHistory(cases);
  }

  private async readHistory(cases: Case[]): Promise<void> {
    const { header } = this.recorder;
    const known = cases.filter(({ held }) => held);
    if (known.length === 0) return;
    const earlier = await readOwnPushes(this.transaction, header);
    // The served row does not say whether its user pushed it here, or an import did.
    const rowTells = !isReplay(header) && !earlier.some(({ replayed }) => replayed);
    const unsure: Case[] = [];
    for (const each of known) {
      if (rowTells && each.held && repeatsServed(each.submission, header, each.held))
        each.said = SAID_AS_SERVED;
      else unsure.push(each);
    }
    if (unsure.length === 0) return;
    await this.readSaid(unsure, earlier);

    const news = unsure.filter(
      ({ said }) => !said?.same || said.yielded || isForced(header) || isReplay(header),
    );
    const precedents = await readPrecedents(this.transaction, header, submissionsOf(news));
    news.forEach((each, i) => Object.assign(each, precedents[i]));
    if (header.mode !== 'if-better' && header.mode !== 'merge') return;
    const corrections = await this.readCorrections(
      news.filter(
        ({ held, submission, forced }) => forced && held && !sameRecord(held.record, submission.record),
      ),
    );
    for (const each of cases) each.corrections = corrections.get(each.submission.hash);
  }

  private async readSaid(cases: Case[], earlier: OwnPush[]): Promise<void> {
    const { header, stored } = this.recorder;
    const pushes = stored
      ? [{ ...stored, yielded: header.mode === 'keep', replayed: false }, ...earlier]
      : earlier;
    const asked =
      earlier.length > 0 ? cases : cases.filter(({ submission }) => this.written.mayHold(submission.hash));
    const said = await readLastSaid(this.transaction, pushes, submissionsOf(asked));
    asked.forEach((each, i) => {
      const digests = said[i];
      if (!digests) return;
      const { yielded, replayed } = digests.push;
      // What an import says in a user's name must not stand in for their own word, as it may be withdrawn.
      each.said = { same: !replayed && repeatsDigests(each.submission, digests), yielded };
    });
  }

  private async readCorrections(cases: Case[]): Promise<HashMap<Corrections>> {
    const byHash = new HashMap<Corrections>();
    for await (const histories of historyBatches(this.transaction, distinctHashes(submissionsOf(cases)))) {
      for (const history of histories) {
        if (!standing(history).some(({ push }) => push.mode === 'override')) continue;
        const corrections = new Corrections();
        await servedNow(history, { corrections });
        byHash.set(history.hash, corrections);
      }
    }
    return byHash;
  }
}

function submissionsOf(cases: Case[]): Submission[] {
  return cases.map(({ submission }) => submission);
}

function hashesOf(cases: Case[]): Buffer[] {
  return cases.map(({ submission }) => submission.hash);
}

function hold(cases: Case[], served: (Served | undefined)[]): void {
  cases.forEach((each, i) => (each.held = served[i]));
}

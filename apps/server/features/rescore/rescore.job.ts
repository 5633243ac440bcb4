import { Injectable, type OnModuleInit } from '@nestjs/common';
import { z } from 'zod';
import { SCORE_VERSION } from '#scoring';
import { Refusal } from '../../base/refusal.js';
import { Database } from '../../store/database/database.js';
import { EventFeed } from '../../store/functions/event-feed.js';
import { Writers } from '../../store/functions/writers.js';
import { HISTORY_BATCH } from '../../store/history/hash-batches.js';
import type { JobKind, RunningJob } from '../../store/jobs/job-kind.js';
import { JobsService } from '../../store/jobs/jobs.service.js';
import { rescoreBatch } from './rescore-batch.js';
import { countFunctions, functionsAfter, readState, writeState } from './rescore.repository.js';

const BEFORE_ALL = Buffer.alloc(0);

/** Brings every function to today's score, in the order of the hashes. PostgreSQL keeps its place, not the queue. */
@Injectable()
export class RescoreJob implements JobKind<object>, OnModuleInit {
  readonly name = 'rescore';
  readonly data = z.object({});
  readonly onDemand = {};

  constructor(
    private readonly database: Database,
    private readonly writers: Writers,
    private readonly feed: EventFeed,
    private readonly jobs: JobsService,
  ) {}

  onModuleInit(): void {
    this.jobs.register(this);
  }

  async due(): Promise<object | undefined> {
    const { version, reached } = await readState(this.database.pool);
    return version < SCORE_VERSION || (version === SCORE_VERSION && reached) ? {} : undefined;
  }

  async run(_data: object, { signal, progress }: RunningJob<object>): Promise<string> {
    const { pool } = this.database;
    let reached = await this.startingPoint();
    const count = await countFunctions(pool, reached);
    const sums = { rescored: 0, replaced: 0 };
    for (;;) {
      progress(count.done, Math.max(count.done, count.total));
      signal.throwIfAborted();
      const functions = await functionsAfter(pool, reached, HISTORY_BATCH);
      const last = functions.at(-1);
      if (!last) break;
      const stale = functions.flatMap(({ hash, version }) => (version < SCORE_VERSION ? [hash] : []));
      if (stale.length > 0) {
        this.database.demandRoom();
        const batch = await this.writers.transaction((client, locks) => rescoreBatch(client, locks, stale));
        if (batch.event) this.feed.committed(batch.event, 'all');
        sums.rescored += batch.rescored;
        sums.replaced += batch.replaced;
      }
      count.done += functions.length;
      await writeState(pool, { version: SCORE_VERSION, reached: (reached = last.hash) });
    }
    await writeState(pool, { version: SCORE_VERSION, reached: null });
    progress(count.done, count.done);
    const [rescored, replaced] = [sums.rescored, sums.replaced].map((sum) => sum.toLocaleString('en-US'));
    return `All functions have score version ${SCORE_VERSION}. This run rescored ${rescored}, and replaced the record of ${replaced}.`;
  }

  private async startingPoint(): Promise<Buffer> {
    const { version, reached } = await readState(this.database.pool);
    if (version <= SCORE_VERSION) return (version === SCORE_VERSION && reached) || BEFORE_ALL;
    throw new Refusal(
      'conflict',
      `the database has score version ${version}, and this worker knows only ${SCORE_VERSION}; upgrade it`,
    );
  }
}

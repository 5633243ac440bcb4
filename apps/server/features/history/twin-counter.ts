import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, Module, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { TwinCounts } from '#api/generated/lucerna/v1/outcome.js';
import { Log } from '../../base/logging/log.js';
import { Repeater } from '../../base/repeater.js';
import { Database } from '../../store/database/database.js';
import { countTwins } from '../../store/history/twin-changes.js';
import { readUncounted, writeTwinCounts } from './twin-counts.repository.js';

const POLL_MS = 1000;

/** Counts the twins of stored pushes behind them, so that no push waits for it. Any server may do the next. */
@Injectable()
export class TwinCounter implements OnModuleInit, OnModuleDestroy {
  private readonly repeater: Repeater;
  private readonly stopping = new AbortController();
  private workingSince = 0;

  constructor(
    private readonly database: Database,
    log: Log,
  ) {
    this.repeater = new Repeater(log, 'count the twins of pushes', POLL_MS, () => this.catchUp());
  }

  onModuleInit(): void {
    this.repeater.start();
  }

  onModuleDestroy(): Promise<void> {
    this.stopping.abort();
    return this.repeater.stop();
  }

  private async catchUp(): Promise<void> {
    this.workingSince = performance.now();
    try {
      while (await this.countNext()) await this.rest();
    } catch (error) {
      if (!this.stopping.signal.aborted) throw error;
    }
  }

  /** Says whether it got on. */
  private async countNext(): Promise<boolean> {
    const { pool } = this.database;
    const pushes = await readUncounted(pool);
    let after = pushes[0]?.after ?? 0;
    // The last one gets a row in any case, which marks how far the counting has come.
    for (const push of pushes.filter((each) => each.contested || each === pushes.at(-1))) {
      const counts = push.contested ? await countTwins(pool, push, () => this.rest()) : TwinCounts.create();
      if (!(await writeTwinCounts(pool, after, push, counts))) return false;
      after = push.event;
    }
    return pushes.length > 0;
  }

  /** Resting for as long as it worked leaves the server to its clients, however much there is to count. */
  private async rest(): Promise<void> {
    await sleep(performance.now() - this.workingSince, undefined, { signal: this.stopping.signal });
    this.workingSince = performance.now();
  }
}

@Module({ providers: [TwinCounter] })
export class TwinCounterModule {}

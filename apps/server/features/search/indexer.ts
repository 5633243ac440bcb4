import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { Database } from '../../store/database/database.js';
import { Log } from '../../base/logging/log.js';
import { PullService } from '../pull/pull.service.js';
import { Repeater } from '../../base/repeater.js';
import { indexBatch } from '../../store/search-index/index-batch.js';
import { readIndexState } from '../../store/search-index/index-tables.js';

const POLL_MS = 400;
/** While pushes run, it does one batch in this time, so that it is never shut out. */
const PATIENCE_MS = 1000;
/** A pause before each batch, if there was a pull within as long a time. */
const GIVE_WAY_MS = 100;

/** Fills the search index behind the pushes. Each batch is a transaction, and any server may do the next. */
@Injectable()
export class Indexer implements OnModuleInit, OnModuleDestroy {
  private readonly repeater: Repeater;
  private stopping = false;
  private waitingSince?: number;

  constructor(
    private readonly database: Database,
    private readonly pulls: PullService,
    log: Log,
  ) {
    this.repeater = new Repeater(log, 'keep the search index', POLL_MS, () => this.catchUp());
  }

  onModuleInit(): void {
    this.repeater.start();
  }

  onModuleDestroy(): Promise<void> {
    this.stopping = true;
    return this.repeater.stop();
  }

  private async catchUp(): Promise<void> {
    while (!this.stopping) {
      const { behind, writing } = await readIndexState(this.database.pool);
      if (writing && performance.now() - (this.waitingSince ??= performance.now()) < PATIENCE_MS) return;
      this.waitingSince = undefined;
      if (!behind) return;
      if (this.pulls.idleMs < GIVE_WAY_MS) await sleep(GIVE_WAY_MS);
      const built = await this.database.transaction((client) => indexBatch(client, { wait: false }));
      if (built === undefined) return;
    }
  }
}

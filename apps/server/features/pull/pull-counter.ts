import { randomUUID } from 'node:crypto';
import { type BeforeApplicationShutdown, Injectable, type OnModuleInit } from '@nestjs/common';
import pLimit from 'p-limit';
import { Database } from '../../store/database/database.js';
import { Log } from '../../base/logging/log.js';
import { Repeater } from '../../base/repeater.js';
import { addPullCounts, dropPullBatches } from './pull-counts.repository.js';
import { PullTally } from './pull-tally.js';

const WRITE_MS = 2000;

/** Writes pull counts off the request's path, each exactly once. */
@Injectable()
export class PullCounter implements OnModuleInit, BeforeApplicationShutdown {
  readonly server = randomUUID();
  readonly tally = new PullTally();
  private readonly oneAtATime = pLimit(1);
  private readonly repeater: Repeater;

  constructor(
    private readonly database: Database,
    private readonly log: Log,
  ) {
    this.repeater = new Repeater(log, 'write pull counts', WRITE_MS, () => this.write());
  }

  onModuleInit(): void {
    this.repeater.start();
  }

  async beforeApplicationShutdown(): Promise<void> {
    await this.repeater.stop();
    try {
      await this.write();
      await dropPullBatches(this.database.pool, this.server);
    } catch (error) {
      this.log.warn({ cause: String(error) }, 'cannot write the last pull counts');
    }
  }

  write(): Promise<void> {
    return this.oneAtATime(async () => {
      for (const batch of this.tally.batches()) await addPullCounts(this.database.pool, this.server, batch);
    });
  }
}

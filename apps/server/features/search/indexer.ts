import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import type pg from 'pg';
import { Database } from '../../store/database/database.js';
import { Log } from '../../base/logging/log.js';
import { PullService } from '../pull/pull.service.js';
import { Repeater } from '../../base/repeater.js';
import { type Block, buildBlock } from '../../store/search-index/blocks.js';
import {
  advanceCursor,
  lockIndex,
  readBlockChanges,
  readIndexState,
  writeBlocks,
} from '../../store/search-index/index-tables.js';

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
      if (!(await this.database.transaction(indexBatch))) return;
    }
  }
}

/** Says whether it built any blocks. */
async function indexBatch(client: pg.ClientBase): Promise<boolean> {
  const next = (await lockIndex(client, { wait: false })) && (await advanceCursor(client));
  if (!next) return false;
  const blocks: Block[] = [];
  for (const { block, changes } of await readBlockChanges(client, next.first, next.last)) {
    blocks.push(await buildBlock(block, changes));
  }
  await writeBlocks(client, blocks);
  return true;
}

import { Injectable } from '@nestjs/common';
import pLimit from 'p-limit';
import pg from 'pg';
import { Database } from '../database/database.js';
import { Settings } from '../../base/settings/settings.js';
import { LostRace } from './functions.repository.js';
import { PROBE_SETTINGS } from './readers.js';

const ATTEMPTS_AMONG_OTHERS = 3;
const UNIQUE_VIOLATION = '23505';
const DEADLOCK = '40P01';

/**
 * Runs the transactions that change `functions`. They read without locks and write only if nothing
 * changed meanwhile, so writers of different functions never wait for each other. One that loses a
 * race starts again; one that keeps losing, or deadlocks, then runs alone, where it cannot lose.
 */
@Injectable()
export class Writers {
  private readonly queue;

  constructor(
    private readonly database: Database,
    settings: Settings,
  ) {
    // The rest of the pool stays free for logins and history.
    this.queue = pLimit(Math.floor(settings.databaseConnections / 2));
  }

  transaction<Result>(work: (client: pg.PoolClient) => Promise<Result>): Promise<Result> {
    return this.queue(async () => {
      for (let attempt = 1, alone = false; ; attempt++) {
        try {
          return await this.attempt(alone, work);
        } catch (error) {
          const code = error instanceof pg.DatabaseError ? error.code : undefined;
          if (alone || !(error instanceof LostRace || code === UNIQUE_VIOLATION || code === DEADLOCK))
            throw error;
          alone = code === DEADLOCK || attempt === ATTEMPTS_AMONG_OTHERS;
        }
      }
    });
  }

  private attempt<Result>(alone: boolean, work: (client: pg.PoolClient) => Promise<Result>): Promise<Result> {
    return this.database.transaction(async (client) => {
      const lock = alone ? 'pg_advisory_xact_lock' : 'pg_advisory_xact_lock_shared';
      const settings = PROBE_SETTINGS.map((setting) => `SET LOCAL ${setting};`).join('');
      await client.query(`${settings} SELECT ${lock}(hashtext('lucerna'), hashtext('functions'))`);
      return work(client);
    });
  }
}

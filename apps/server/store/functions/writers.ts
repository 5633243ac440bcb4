import { Injectable } from '@nestjs/common';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import pg from 'pg';
import { Refusal } from '../../base/refusal.js';
import { Settings } from '../../base/settings/settings.js';
import { Database } from '../database/database.js';
import { type ExclusiveRequests, Locks, type Wanted } from './locks.js';
import { PROBE_SETTINGS } from './readers.js';

const UNIQUE_VIOLATION = '23505';
const DEADLOCK = '40P01';
const LOCK_NOT_AVAILABLE = '55P03';
const MOST_WAIT_MINUTES = 10;
const PAUSE_MS = { first: 10, longest: 400 };

/** In SQL, the transactions of all servers' `Writers` that are under way. */
export const RUNNING_WRITERS = `SELECT virtualtransaction AS id FROM pg_locks WHERE locktype = 'advisory' AND objsubid = 2
  AND classid = hashtext('lucerna')::oid AND objid = hashtext('functions')::oid
  AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;

/** Another transaction did something that this one's reads must take in, so it starts again. */
export class LostRace extends Error {}

type Work<Result> = (client: pg.PoolClient, locks: Locks) => Promise<Result>;

/**
 * Runs the transactions that change `functions`. Each locks only the functions that it writes, so only writers of
 * the same functions wait for each other. One that would wait long lets go of its locks and its connection, and
 * tries again after a pause. It then begins with the functions that it could not get, so it does no more work in
 * vain while they are taken, and cannot lose them twice.
 */
@Injectable()
export class Writers {
  private readonly queue;
  private readonly requests: ExclusiveRequests = new Map();

  constructor(
    private readonly database: Database,
    settings: Settings,
  ) {
    // The rest of the pool stays free for logins and history.
    this.queue = pLimit(Math.floor(settings.databaseConnections / 2));
  }

  /**
   * @param signal Ends the trying.
   * @param alone Runs while no other writer does, for a write that leaves a row's revision as it was.
   */
  async transaction<Result>(
    work: Work<Result>,
    signal?: AbortSignal,
    { alone = false } = {},
  ): Promise<Result> {
    let contested: (readonly Wanted[])[] = [];
    const attempt = async (client: pg.PoolClient) => {
      signal?.throwIfAborted();
      await begin(client, alone);
      const locks = new Locks(client, this.requests);
      try {
        for (const wanted of contested) await locks.claim(wanted);
        return await work(client, locks);
      } catch (error) {
        const { latest } = locks;
        if (latest.length > 0) contested = [latest, ...contested.filter((each) => !sameWish(each, latest))];
        throw error;
      }
    };
    let firstConflict: number | undefined;
    for (let pause = PAUSE_MS.first; ; pause = Math.min(2 * pause, PAUSE_MS.longest)) {
      try {
        return await this.queue(() => this.database.transaction(attempt));
      } catch (error) {
        if (!isConflict(error)) throw error;
        if (performance.now() - (firstConflict ??= performance.now()) > MOST_WAIT_MINUTES * 60_000) {
          throw new Refusal(
            'unavailable',
            `other writes have held these functions for ${MOST_WAIT_MINUTES} minutes, so nothing was stored; try again`,
            { cause: error },
          );
        }
        await sleep(pause * (0.5 + Math.random()));
      }
    }
  }
}

/** A restore takes this lock exclusively, and the search indexer gives way while anyone holds it. */
async function begin(client: pg.ClientBase, alone: boolean): Promise<void> {
  const settings = [...PROBE_SETTINGS, Locks.SETTING].map((setting) => `SET LOCAL ${setting};`).join('');
  await client.query(
    `SELECT pg_advisory_xact_lock${alone ? '' : '_shared'}(hashtext('lucerna'), hashtext('functions')); ${settings}`,
  );
}

function sameWish(a: readonly Wanted[], b: readonly Wanted[]): boolean {
  return (
    a.length === b.length &&
    a.every(({ hash, exclusive }, i) => exclusive === b[i]?.exclusive && hash.equals(b[i].hash))
  );
}

function isConflict(error: unknown): boolean {
  if (!(error instanceof pg.DatabaseError)) return error instanceof LostRace;
  // The table may be partitioned. A key that repeats in any other is a fault, and would repeat for ever.
  if (error.code === UNIQUE_VIOLATION) return error.table?.startsWith('functions') === true;
  return error.code === LOCK_NOT_AVAILABLE || error.code === DEADLOCK;
}

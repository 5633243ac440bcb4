import { Injectable } from '@nestjs/common';
import type pg from 'pg';
import { SCORE_VERSION } from '#scoring';
import type { Caller } from '../access/caller.js';
import { demand } from '../access/permissions.js';
import { appendEvent } from '../chain/append-event.js';
import { type Withdrawal, WithdrawalDigest } from '../chain/digests.js';
import { EventFeed } from '../functions/event-feed.js';
import { readServed, writeServed } from '../functions/functions.repository.js';
import { Writers } from '../functions/writers.js';
import { readHistories } from '../history/function-histories.js';
import { servedNow } from '../history/replay.js';
import {
  insertWithdrawal,
  lastChangesOf,
  markedChanges,
  markedHashes,
  markWithdrawn,
  nextWithdrawalId,
  type Selection,
} from './withdrawals.repository.js';

@Injectable()
export class WithdrawalsService {
  constructor(
    private readonly writers: Writers,
    private readonly feed: EventFeed,
  ) {}

  /** Withdraws the last change of each hash, and gives the number of functions that had one. */
  undoLast(caller: Caller, hashes: readonly Buffer[]): Promise<number> {
    return this.withdraw(caller, lastChangesOf(hashes), 'undo of the last change');
  }

  /** Withdraws all of the selected changes or, if one is not the caller's to withdraw, none. */
  async withdraw(caller: Caller, selection: Selection, reason: string): Promise<number> {
    demand(caller, 'undo-own');
    const done = await this.writers.transaction(async (client) => {
      const id = await nextWithdrawalId(client);
      const marked = await markWithdrawn(client, id, selection);
      if (marked.length === 0) return undefined;
      if (marked.some(({ user }) => user !== caller.name)) demand(caller, 'withdraw-any');
      for await (const hashes of markedHashes(client, id)) await serveWithout(client, id, hashes);
      const changes = marked.reduce((sum, each) => sum + each.changes, 0);
      const withdrawal = {
        id,
        kind: 'withdrawal',
        user: caller.name,
        time: new Date(),
        reason,
        changes,
      } as const;
      return { changes, event: await record(client, withdrawal) };
    });
    if (done) this.feed.committed(done.event, 'all');
    return done?.changes ?? 0;
  }
}

async function serveWithout(client: pg.ClientBase, withdrawalId: number, hashes: Buffer[]): Promise<void> {
  // Read in this order, a push that commits in between makes the write fail and the transaction start again.
  const held = await readServed(client, hashes);
  const histories = await readHistories(client, hashes);
  const transitions = hashes.map((hash, i) => {
    const [from, served] = [held[i], servedNow(histories[i] ?? [])];
    const scoreVersion = from?.scoreVersion ?? SCORE_VERSION;
    // Revisions from pushes are change ids, so a negative one is new too.
    return { hash, from, to: served && { ...served, scoreVersion, revision: -withdrawalId } };
  });
  await writeServed(client, transitions);
}

async function record(client: pg.ClientBase, withdrawal: Withdrawal): Promise<number> {
  const digest = new WithdrawalDigest();
  for await (const marked of markedChanges(client, withdrawal.id)) digest.add(marked);
  await insertWithdrawal(client, withdrawal);
  return appendEvent(client, withdrawal.kind, withdrawal.id, digest.finish(withdrawal));
}

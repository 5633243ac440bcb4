import { Injectable } from '@nestjs/common';
import type { RevertResponse } from '#api/generated/lucerna/v1/withdrawals.js';
import { displayText, sameRecord } from '#metadata';
import type { Caller } from '../../base/access/caller.js';
import { demand } from '../../base/access/permissions.js';
import { Database } from '../../store/database/database.js';
import { readHistories } from '../../store/history/function-histories.js';
import { servedNow, timeline } from '../../store/history/replay.js';
import { NO_INPUT } from '../../store/pushes/push.js';
import { PushService } from '../push/push.service.js';
import { Refusal } from '../../base/refusal.js';
import { hashOfChange } from './withdrawals.repository.js';

@Injectable()
export class RevertService {
  constructor(
    private readonly database: Database,
    private readonly pushes: PushService,
  ) {}

  /** Anyone's change will do: the caller could read its record and push it in override mode anyway. */
  async revert(caller: Caller, changeId: number): Promise<RevertResponse> {
    demand(caller, 'undo-own');
    const find = () => this.find(changeId);
    const { hash, record, served } = await find();
    const response = { pushId: 0, hash, name: displayText(record.name) };
    if (served && sameRecord(served.record, record)) return response;
    const { id } = await this.pushes.push(
      { ...NO_INPUT, kind: 'revert', user: caller.name, mode: 'override', origin: `change ${changeId}` },
      // The push may wait its turn or start again, and must not bring back what a purge erased meanwhile.
      async function* () {
        yield [await find()];
      },
    );
    return { ...response, pushId: id };
  }

  private async find(changeId: number) {
    const { pool } = this.database;
    const hash = await hashOfChange(pool, changeId);
    const [history = []] = hash ? await readHistories(pool, [hash]) : [];
    const change = history.find(({ id }) => id === changeId);
    if (!change) throw new Refusal('not-found', `there is no change ${changeId}`);
    if (change.purged) throw new Refusal('conflict', `change ${changeId} was purged, and its record is gone`);
    const union =
      change.outcome === 'merged'
        ? timeline(history).find((step) => step.change === change)?.after
        : undefined;
    const { record } = union ?? change;
    return { hash: change.hash, address: change.address, record, served: servedNow(history) };
  }
}

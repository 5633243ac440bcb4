import { Injectable } from '@nestjs/common';
import type { BlameResponse } from '#api/generated/lucerna/v1/history.js';
import { displayText } from '#metadata';
import type { Caller } from '../../base/access/caller.js';
import { demand } from '../../base/access/permissions.js';
import { limited } from '../../base/streamed-list.js';
import { Database } from '../../store/database/database.js';
import { blame } from '../../store/history/blame.js';
import { readHistory } from '../../store/history/read-histories.js';
import { functionsMeant } from '../../store/selection/functions-meant.js';

@Injectable()
export class BlameService {
  constructor(private readonly database: Database) {}

  async *blame(caller: Caller, hashOrName: string, limit = 0): AsyncGenerator<BlameResponse> {
    demand(caller, 'function-history');
    for await (const { hash, record } of limited(functionsMeant(this.database, hashOrName), limit)) {
      const items = (await blame(await readHistory(this.database.pool, hash))).map(({ change, ...item }) => {
        const { id: pushId, time, user } = change.push;
        return { ...item, changeId: change.id, pushId, time, user };
      });
      yield { hash, name: displayText(record.name), items };
    }
  }
}

import { Injectable } from '@nestjs/common';
import type { BlameResponse } from '#api/generated/lucerna/v1/history.js';
import { displayText } from '#metadata';
import type { Caller } from '../../base/access/caller.js';
import { demand } from '../../base/access/permissions.js';
import { Database } from '../../store/database/database.js';
import { functionsMeant } from '../../store/selection/functions-meant.js';
import { blame } from './blame.js';
import { FunctionHistories } from '../../store/history/function-histories.js';
import { limited } from '../../base/streamed-list.js';

@Injectable()
export class BlameService {
  constructor(
    private readonly database: Database,
    private readonly histories: FunctionHistories,
  ) {}

  async *blame(caller: Caller, hashOrName: string, limit = 0): AsyncGenerator<BlameResponse> {
    demand(caller, 'function-history');
    for await (const { hash, record } of limited(functionsMeant(this.database, hashOrName), limit)) {
      const [history = []] = await this.histories.of([hash]);
      yield { hash, name: displayText(record.name), items: blame(history) };
    }
  }
}

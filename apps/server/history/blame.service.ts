import { Injectable } from '@nestjs/common';
import type { BlameResponse } from '#api/generated/lucerna/v1/history.js';
import { displayText } from '#metadata';
import type { Caller } from '../access/caller.js';
import { demand } from '../access/permissions.js';
import { Database } from '../database/database.js';
import { lookUp } from '../search/look-up.js';
import { blame } from './blame.js';
import { FunctionHistories } from './function-histories.js';
import { limited } from './listing.js';

@Injectable()
export class BlameService {
  constructor(
    private readonly database: Database,
    private readonly histories: FunctionHistories,
  ) {}

  async *blame(caller: Caller, hashOrName: string, limit = 0): AsyncGenerator<BlameResponse> {
    demand(caller, 'function-history');
    for await (const { hash, record } of limited(lookUp(this.database, hashOrName), limit)) {
      const [history = []] = await this.histories.of([hash]);
      yield { hash, name: displayText(record.name), items: blame(history) };
    }
  }
}

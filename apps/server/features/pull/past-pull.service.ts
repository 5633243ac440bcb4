import { Injectable } from '@nestjs/common';
import type { Caller } from '../../base/access/caller.js';
import { demand } from '../../base/access/permissions.js';
import { checkPackedBytes } from '../../store/bulk/packed-rows.js';
import { Database } from '../../store/database/database.js';
import type { Given } from '../../store/functions/function-caches.js';
import { recordsAt } from '../../store/history/past.js';
import { copyOfRecord } from '../../store/pushes/change.js';
import type { Answers } from './pull.service.js';

@Injectable()
export class PastPullService {
  constructor(private readonly database: Database) {}

  /** What a pull would have given at that time. Pull counts have no history, and are 0. */
  async pull(caller: Caller, hashes: readonly Buffer[], time: Date): Promise<Answers<Given>> {
    demand(caller, 'function-history');
    const answers: Answers<Given> = [];
    let total = 0;
    for await (const { served } of recordsAt(this.database.pool, hashes, time)) {
      const bytes = served ? served.record.name.length + served.record.metadata.length : 0;
      checkPackedBytes((total += bytes));
      // Copies, as a view would keep all of the batch's histories in memory.
      answers.push(
        served ? { record: copyOfRecord(served.record), bytes, score: served.score, pulls: 0 } : null,
      );
    }
    return answers;
  }
}

import { Injectable } from '@nestjs/common';
import type { Caller } from '../access/caller.js';
import { demand } from '../access/permissions.js';
import { checkPackedBytes } from '../bulk/packed-rows.js';
import { slices } from '../bulk/slices.js';
import type { Pulled } from '../functions/function-caches.js';
import { FunctionHistories, HISTORY_BATCH } from '../history/function-histories.js';
import { servedAt } from '../history/replay.js';
import { bytesOf, checkHashes } from './pull.service.js';

@Injectable()
export class PastPullService {
  constructor(private readonly histories: FunctionHistories) {}

  /** What a pull would have given at that time. Pull counts have no history, and are 0. */
  async pull(caller: Caller, hashes: readonly Buffer[], time: Date): Promise<(Pulled | undefined)[]> {
    demand(caller, 'function-history');
    checkHashes(hashes);
    const found: (Pulled | undefined)[] = [];
    for (const batch of slices(hashes, HISTORY_BATCH)) {
      for (const history of await this.histories.of(batch)) {
        const served = servedAt(history, time);
        found.push(served && { record: served.record, score: served.score, pulls: 0 });
      }
      checkPackedBytes(bytesOf(found));
    }
    return found;
  }
}

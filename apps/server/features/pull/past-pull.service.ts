import { Injectable } from '@nestjs/common';
import type { Caller } from '../../base/access/caller.js';
import { demand } from '../../base/access/permissions.js';
import { slices } from '../../store/bulk/slices.js';
import { FunctionHistories, HISTORY_BATCH } from '../../store/history/function-histories.js';
import { servedAt } from '../../store/history/replay.js';
import { type Answers, checkAnswers } from './pull.service.js';

@Injectable()
export class PastPullService {
  constructor(private readonly histories: FunctionHistories) {}

  /** What a pull would have given at that time. Pull counts have no history, and are 0. */
  async pull(caller: Caller, hashes: readonly Buffer[], time: Date): Promise<Answers> {
    demand(caller, 'function-history');
    const answers: Answers = [];
    for (const batch of slices(hashes, HISTORY_BATCH)) {
      for (const history of await this.histories.of(batch)) {
        const served = servedAt(history, time);
        const bytes = served ? served.record.name.length + served.record.metadata.length : 0;
        answers.push(served ? { record: served.record, bytes, score: served.score, pulls: 0 } : null);
      }
      checkAnswers(answers);
    }
    return answers;
  }
}

import { Injectable } from '@nestjs/common';
import type { ShowRequest, ShowResponse } from '#api/generated/lucerna/v1/search.js';
import { toMetadataMessage } from '#api/metadata-messages.js';
import { listItems } from '#metadata';
import { scoreBreakdown } from '#scoring';
import type { Caller } from '../../base/access/caller.js';
import { demand, may } from '../../base/access/permissions.js';
import { limited } from '../../base/streamed-list.js';
import { Database } from '../../store/database/database.js';
import { HashList } from '../../store/hashes/hash-list.js';
import { namesOf } from '../../store/search-index/index-text.js';
import { functionOfChange, functionsMeant } from '../../store/selection/functions-meant.js';
import type { ShownFunction } from '../../store/selection/twins.js';
import { readChange } from '../history/changes.repository.js';
import { PullService } from '../pull/pull.service.js';
import { twinMessages } from './twin-messages.js';

@Injectable()
export class ShowService {
  constructor(
    private readonly database: Database,
    private readonly pulls: PullService,
  ) {}

  async *show(caller: Caller, { function: text, limit, twins }: ShowRequest): AsyncGenerator<ShowResponse> {
    demand(caller, 'browse');
    yield* this.describe(caller, limited(functionsMeant(this.database, text, twins ? 'all' : 'none'), limit));
  }

  /** Of the functions under a hash, the one that a change is about; for 0, the served one. */
  async *showTwin(caller: Caller, hash: string, changeId: number): AsyncGenerator<ShowResponse> {
    demand(caller, 'browse');
    yield* this.describe(caller, [await functionOfChange(this.database, hash, changeId)]);
  }

  private async *describe(
    caller: Caller,
    functions: AsyncIterable<ShownFunction> | ShownFunction[],
  ): AsyncGenerator<ShowResponse> {
    const twinMessage = twinMessages(this.database.pool, caller);
    for await (const { hash, record, score, merged, changeId, twin } of functions) {
      const [pulled] = await this.pulls.pull(HashList.of([hash]));
      yield {
        hash,
        metadata: toMetadataMessage(record),
        demangled: namesOf(record)[1] ?? '',
        items: listItems(record),
        score,
        scoreParts: scoreBreakdown(record),
        pulls: pulled?.pulls ?? 0,
        merged,
        change: may(caller, 'function-history') ? await readChange(this.database, changeId) : undefined,
        twin: await twinMessage(twin),
      };
    }
  }
}

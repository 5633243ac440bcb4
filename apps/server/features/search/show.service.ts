import { Injectable } from '@nestjs/common';
import type { ShowResponse } from '#api/generated/lucerna/v1/search.js';
import { toMetadataMessage } from '#api/metadata-messages.js';
import { listItems } from '#metadata';
import { scoreBreakdown } from '#scoring';
import type { Caller } from '../../base/access/caller.js';
import { demand, may } from '../../base/access/permissions.js';
import { Database } from '../../store/database/database.js';
import { HashList } from '../../store/hashes/hash-list.js';
import { readChange } from '../history/changes.repository.js';
import { limited } from '../../base/streamed-list.js';
import { PullService } from '../pull/pull.service.js';
import { namesOf } from '../../store/search-index/index-text.js';
import { functionsMeant } from '../../store/selection/functions-meant.js';

@Injectable()
export class ShowService {
  constructor(
    private readonly database: Database,
    private readonly pulls: PullService,
  ) {}

  async *show(caller: Caller, hashOrName: string, limit = 0): AsyncGenerator<ShowResponse> {
    demand(caller, 'browse');
    for await (const served of limited(functionsMeant(this.database, hashOrName), limit)) {
      const { hash, record, score, merged, changeId } = served;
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
      };
    }
  }
}

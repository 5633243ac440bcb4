import { Injectable } from '@nestjs/common';
import type {
  Change,
  ListChangesRequest,
  ListPushesRequest,
  PushSummary,
} from '#api/generated/lucerna/v1/history.js';
import { diffRecords } from '#metadata';
import type { Caller } from '../../base/access/caller.js';
import { demand, may } from '../../base/access/permissions.js';
import { pacedSlices, slices } from '../../store/bulk/slices.js';
import { Database } from '../../store/database/database.js';
import { distinctHashes } from '../../store/hashes/hash-map.js';
import { Refusal } from '../../base/refusal.js';
import { NO_FILTER, type ResolvedFilter, resolveFilter } from '../../store/selection/change-filter.js';
import { changePages, type ChangeQuery, listChanges } from './changes.repository.js';
import { effectsOf, ERASED } from './effects.js';
import { FunctionHistories } from '../../store/history/function-histories.js';
import { limited, type StreamedList } from '../../base/streamed-list.js';
import { hasWildcard } from '../../store/queries/patterns.js';
import { listPushes } from './pushes.repository.js';

const DETAILS_AT_ONCE = 128;

/** The user to whose pushes a list must be confined, if the caller may not read all of history. */
export function confinedTo(caller: Caller): string | undefined {
  demand(caller, 'function-history');
  return may(caller, 'all-history') ? undefined : caller.name;
}

@Injectable()
export class HistoryService {
  constructor(
    private readonly database: Database,
    private readonly histories: FunctionHistories,
  ) {}

  async changes(caller: Caller, request: Partial<ListChangesRequest>): Promise<StreamedList<Change>> {
    const { filter: asked = NO_FILTER, chronological, after, limit = 0, details } = request;
    const { filter, ownOnly } = await this.permittedChanges(caller, asked);
    const query: ChangeQuery = { filter, order: chronological ? 'ASC' : 'DESC', after };
    const rows = details ? this.withDetails(query) : listChanges(this.database, query);
    return { rows: limited(rows, limit), ownOnly };
  }

  async pushes(caller: Caller, request: Partial<ListPushesRequest>): Promise<StreamedList<PushSummary>> {
    const { filter: asked = NO_FILTER, chronological, after = 0, limit = 0 } = request;
    const { filter, ownOnly } = await this.permitted(caller, asked, false);
    if (asked.name || asked.hash || asked.changes || asked.lastOnly) {
      throw new Refusal('invalid', 'pushes cannot be selected by a function or a change; list the changes');
    }
    const rows = listPushes(this.database.pool, filter, chronological ? 'ASC' : 'DESC', after);
    return { rows: limited(rows, limit), ownOnly };
  }

  async push(caller: Caller, id: number): Promise<PushSummary> {
    const filter = { ...NO_FILTER, pushes: { first: id, last: id } };
    const { rows, ownOnly } = await this.pushes(caller, { filter, limit: 1 });
    for await (const push of rows) return push;
    throw new Refusal('not-found', `there is no push ${id}${ownOnly ? ' of yours' : ''}`);
  }

  /** Narrows a filter to the changes that the caller may read. */
  permittedChanges(caller: Caller, asked: typeof NO_FILTER) {
    const oneFunction = asked.hash !== '' || (asked.name !== '' && !hasWildcard(asked.name));
    return this.permitted(caller, asked, oneFunction);
  }

  private async permitted(caller: Caller, asked: typeof NO_FILTER, oneFunction: boolean) {
    const own = confinedTo(caller);
    const filter: ResolvedFilter = await resolveFilter(this.database.pool, asked);
    if (!own || oneFunction || filter.user === own) return { filter, ownOnly: false };
    if (filter.user) demand(caller, 'all-history');
    return { filter: { ...filter, user: own }, ownOnly: true };
  }

  private async *withDetails(query: ChangeQuery): AsyncGenerator<Change> {
    for await (const page of changePages(this.database, query)) {
      for (const changes of slices(page, DETAILS_AT_ONCE)) {
        const hashes = distinctHashes(changes);
        const effects = new Map((await this.histories.of(hashes)).flatMap((each) => [...effectsOf(each)]));
        for await (const few of pacedSlices(changes, 16)) {
          yield* few.map((change) => {
            const { before, after, lost } = effects.get(change.id) ?? ERASED;
            return { ...change, details: { differences: diffRecords(before, after), lost } };
          });
        }
      }
    }
  }
}

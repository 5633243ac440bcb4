import { Injectable } from '@nestjs/common';
import type { TimeRange } from '#api/generated/lucerna/v1/change_filter.js';
import type { DiffResponse, FunctionDiff } from '#api/generated/lucerna/v1/history.js';
import { toMetadataMessage } from '#api/metadata-messages.js';
import { diffRecords, displayText } from '#metadata';
import type { Caller } from '../../base/access/caller.js';
import { demand } from '../../base/access/permissions.js';
import { pacedSlices } from '../../store/bulk/slices.js';
import { Database } from '../../store/database/database.js';
import { Refusal } from '../../base/refusal.js';
import { checkTime } from '../../store/selection/change-filter.js';
import { type ChangeQuery, readChange } from './changes.repository.js';
import { effectsOf, ERASED } from './effects.js';
import { FunctionHistories } from '../../store/history/function-histories.js';
import { servedAt } from '../../store/history/replay.js';
import type { Moment, StoredChange } from '../../store/history/stored-change.js';
import { walkChanges } from '../../store/selection/walk.js';

const FUNCTIONS_AT_ONCE = 64;

@Injectable()
export class DiffService {
  constructor(
    private readonly database: Database,
    private readonly histories: FunctionHistories,
  ) {}

  /** A change against what was served before it, or against the change `baseId`. */
  async diff(caller: Caller, id: number, baseId = 0): Promise<DiffResponse> {
    demand(caller, 'function-history');
    const { change, effect, record } = await this.explain(id);
    const base = baseId ? await this.explain(baseId) : undefined;
    const purged = base && [base.change, change].find(({ purge }) => purge);
    if (purged) throw new Refusal('invalid', `change ${purged.id} was purged, so it has nothing to compare`);
    const [before, after] = base ? [base.record, record] : [effect.before, effect.after];
    return {
      change,
      base: base?.change,
      before: before && toMetadataMessage(before),
      after: after && toMetadataMessage(after),
      differences: diffRecords(before, after),
      lost: !base && effect.lost,
    };
  }

  async *period(caller: Caller, period: TimeRange | undefined): AsyncGenerator<FunctionDiff> {
    demand(caller, 'all-history');
    const { first = new Date(0), last = new Date() } = period ?? {};
    for (const time of [first, last]) checkTime(time);
    if (first > last) throw new Refusal('invalid', 'the period ends before it begins');
    const within = (moment?: Moment) => moment !== undefined && moment.time >= first && moment.time <= last;

    for await (const query of this.touching(first, last)) {
      for await (const { id, history } of this.withHistories(query)) {
        // Several changes may lead to a function. One of them stands for it, so that nothing need be remembered.
        const pushed = history.find(({ push }) => within(push));
        const chosen = query.where ? !pushed && history.find(({ withdrawal }) => within(withdrawal)) : pushed;
        if (!chosen || chosen.id !== id) continue;
        const before = servedAt(history, new Date(first.getTime() - 1))?.record;
        const after = servedAt(history, last)?.record;
        const [named, differences] = [after ?? before, diffRecords(before, after)];
        if (named && differences.length > 0) {
          yield { hash: chosen.hash, name: displayText(named.name), differences };
        }
      }
    }
  }

  private async explain(id: number) {
    const change = await readChange(this.database, id);
    if (!change) throw new Refusal('not-found', `there is no change ${id}`);
    const [history = []] = await this.histories.of([change.hash]);
    const effect = effectsOf(history).get(id) ?? ERASED;
    const stored = history.find((each) => each.id === id);
    return { change, effect, record: stored?.outcome === 'merged' ? effect.after : stored?.record };
  }

  /** The changes pushed in the period, and then those of each withdrawal in it. */
  private async *touching(first: Date, last: Date): AsyncGenerator<ChangeQuery> {
    yield { filter: { times: { first, last } }, order: 'ASC' };
    const withdrawals = await this.database.prisma.withdrawal.findMany({
      where: { time: { gte: first, lte: last } },
      select: { id: true },
      orderBy: { id: 'asc' },
    });
    for (const { id } of withdrawals) {
      yield { filter: {}, order: 'ASC', where: (sql) => sql.add(`c.withdrawal_id = ${sql.bind(id)}`) };
    }
  }

  private async *withHistories(query: ChangeQuery): AsyncGenerator<{ id: number; history: StoredChange[] }> {
    const walk = { ...query, columns: 'c.id, c.hash', bytes: 'length(c.metadata)' };
    for await (const page of walkChanges<{ id: string; hash: Buffer }>(this.database, walk)) {
      for await (const rows of pacedSlices(page, FUNCTIONS_AT_ONCE)) {
        const histories = await this.histories.of(rows.map(({ hash }) => hash));
        yield* rows.map(({ id }, i) => ({ id: Number(id), history: histories[i] ?? [] }));
      }
    }
  }
}

import { Controller } from '@nestjs/common';
import type { FilterText } from '#api/spellings/filter.js';
import { parseFilter } from '#input/filter.js';
import type { Input } from '#api/http/routes.js';
import type { Caller } from '../../../base/access/caller.js';
import { refusingBadInput } from '../../../store/selection/change-filter.js';
import { DiffService } from '../../../features/history/diff.service.js';
import { HistoryService } from '../../../features/history/history.service.js';
import { type Exchange, Route } from '../route.js';
import { RevertService } from '../../../features/withdrawals/revert.service.js';
import { WithdrawalsService } from '../../../features/withdrawals/withdrawals.service.js';
import { changesCsv } from './changes-csv.js';
import { pageOf, pageOfChanges } from './pages.js';
import { comparisonView } from './views.js';

/** In UTC, so that an address means the same to whoever opens it. */
const filterOf = (text: FilterText) => refusingBadInput(() => parseFilter(text, { zone: 'UTC' }));

@Controller()
export class HistoryController {
  constructor(
    private readonly history: HistoryService,
    private readonly diffs: DiffService,
    private readonly withdrawals: WithdrawalsService,
    private readonly reverts: RevertService,
  ) {}

  @Route('GET /changes', 'function-history')
  listChanges({ limit, ...query }: Input<'GET /changes'>, caller: Caller) {
    return pageOfChanges(this.history.changes(caller, { ...query, filter: filterOf(query) }), limit);
  }

  @Route('GET /changes.csv', 'function-history')
  async downloadChanges(query: Input<'GET /changes.csv'>, caller: Caller) {
    return changesCsv(await this.history.changes(caller, { ...query, filter: filterOf(query) }));
  }

  @Route('GET /changes/:id', 'function-history')
  async compareChanges({ id, base }: Input<'GET /changes/:id'>, caller: Caller) {
    return comparisonView(await this.diffs.diff(caller, id, base));
  }

  @Route('POST /changes/:id/revert', 'undo-own')
  revert({ id }: Input<'POST /changes/:id/revert'>, caller: Caller) {
    return this.reverts.revert(caller, id);
  }

  @Route('GET /pushes', 'function-history')
  listPushes({ after, limit, ...text }: Input<'GET /pushes'>, caller: Caller) {
    return pageOf(this.history.pushes(caller, { filter: filterOf(text), after }), limit, ({ id }) => id);
  }

  @Route('GET /pushes/:id', 'function-history')
  getPush({ id }: Input<'GET /pushes/:id'>, caller: Caller) {
    return this.history.push(caller, id);
  }

  @Route('POST /pushes/:id/withdrawal', 'undo-own')
  withdrawPush({ id, ...order }: Input<'POST /pushes/:id/withdrawal'>, caller: Caller, { signal }: Exchange) {
    return this.withdrawals.withdraw(caller, { ...order, filter: filterOf({ push: String(id) }) }, signal);
  }
}

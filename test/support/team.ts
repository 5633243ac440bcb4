import { Role, AccountsService } from '#api/generated/lucerna/v1/accounts.js';
import { ChangeFilter } from '#api/generated/lucerna/v1/change_filter.js';
import { HistoryService, ListChangesRequest } from '#api/generated/lucerna/v1/history.js';
import { WithdrawalsService, WithdrawRequest } from '#api/generated/lucerna/v1/withdrawals.js';
import { collect } from './history.js';
import { passwordOf } from './lc.js';
import { recordsClient } from './records.js';
import type { TestServer } from './server.js';

/** A push's counts, without the zeros. */
export const counted = ({ counts }) =>
  Object.fromEntries(Object.entries(counts).filter(([, count]) => count));

/** Clients for admin and for the new analysts ann and bob, and admin's ways to read and take back history. */
export async function teamOn(server: TestServer) {
  const admin = recordsClient(server);
  async function analyst(name) {
    await admin.connection
      .client(AccountsService)
      .addUser({ name, role: Role.ANALYST, password: passwordOf(name) });
    return recordsClient(server, { user: name, password: passwordOf(name) });
  }
  const [ann, bob] = await Promise.all(['ann', 'bob'].map(analyst));
  const [history, withdrawals] = [
    admin.connection.client(HistoryService),
    admin.connection.client(WithdrawalsService),
  ];
  const request = (filter, more) => WithdrawRequest.create({ filter: ChangeFilter.create(filter), ...more });
  return {
    admin,
    ann,
    bob,
    history,
    async changes(filter, more = {}) {
      const asked = ListChangesRequest.create({
        filter: ChangeFilter.create(filter),
        chronological: true,
        ...more,
      });
      return (await collect(history.listChanges(asked))).flatMap(({ changes }) => changes);
    },
    withdraw: (filter, more = {}) => withdrawals.withdraw(request(filter, more)),
    purge: (filter, more = {}) => withdrawals.purge(request(filter, more)),
    revert: (changeId) => withdrawals.revert({ changeId }),
    close: () => [admin, ann, bob].forEach((client) => client.close()),
  };
}

export const only = (id) => ({ first: id, last: id });

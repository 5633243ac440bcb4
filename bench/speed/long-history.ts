// Listing all changes of one function, against listing as many of different functions.
import type { ChangeFilter } from '#api/generated/lucerna/v1/change_filter.js';
import { HistoryService, ListChangesRequest } from '#api/generated/lucerna/v1/history.js';
import type { PushedFunction } from '#lumina';
import type { BenchServer } from '../server.js';
import { linked, newFunction } from './made-up-functions.js';
import { vacuum } from './database.js';
import { withConnection } from './grpc-target.js';
import { luminaTarget } from './lumina-target.js';
import { figure, formatCount, printTable, progress, ratio } from './report.js';
import { inTurns, median, timed } from './target.js';
import { addAnalysts } from './team.js';

/** A file for each change would take minutes to push, so each holds the function at many addresses. */
const CHANGES_IN_A_FILE = 50;
const USERS = 4;

export async function measureLongHistory(server: BenchServer, changes: number): Promise<void> {
  progress(`pushing histories of ${formatCount(changes)} changes`);
  const team = await addAnalysts(server.grpc, USERS);
  const targets = await Promise.all(team.map((member) => luminaTarget('', { ...server.lumina, ...member })));
  const [confirmed, disputed] = [newFunction(), newFunction()];
  async function pushAll(make: () => PushedFunction): Promise<void> {
    for (let done = 0; done < changes;) {
      for (const target of targets) {
        const length = Math.min(CHANGES_IN_A_FILE, changes - done);
        if (length > 0) await (await target.preparePush(linked(Array.from({ length }, make))))();
        done += length;
      }
    }
  }
  await pushAll(() => newFunction());
  await pushAll(() => confirmed);
  await pushAll(() => newFunction(disputed.hash));
  for (const target of targets) await target.close();
  await vacuum(server);

  const lists: [string, Partial<ChangeFilter>][] = [
    ['of different functions', { changes: { first: 1, last: changes } }],
    ['of one function, all confirmations', { hash: confirmed.hash.toString('hex') }],
    ['of one function, all distinct', { hash: disputed.hash.toString('hex') }],
  ];
  const rows: string[][] = [];
  await withConnection(server.grpc, async (connection) => {
    async function list(filter: Partial<ChangeFilter>, details: boolean): Promise<number> {
      const request = ListChangesRequest.create({ filter, details });
      let listed = 0;
      for await (const part of connection.client(HistoryService).listChanges(request))
        listed += part.changes.length;
      return listed;
    }
    for (const details of [false, true]) {
      const runs = await inTurns(
        lists.map(
          ([, filter]) =>
            () =>
              timed(() => list(filter, details), changes),
        ),
      );
      const times = runs.map(median);
      lists.forEach(([label], i) => {
        const [time = NaN, ordinary = NaN] = [times[i], times[0]];
        rows.push([
          label + (details ? ', with details' : ''),
          figure(time),
          i > 0 ? ratio(time / ordinary, 1) : '',
        ]);
      });
    }
  });
  printTable([`listing ${formatCount(changes)} changes`, 'median, ms', 'ratio (goal)'], rows);
}

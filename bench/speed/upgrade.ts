// This checkout takes over the data folder that another has filled.
import { isDeepStrictEqual } from 'node:util';
import { AuditService } from '#api/generated/lucerna/v1/audit.js';
import { PullRequest, RecordsService } from '#api/generated/lucerna/v1/records.js';
import { type BenchServer, THIS_CHECKOUT } from '../server.js';
import { timeVerify } from './audit.js';
import type { Corpus } from './corpus.js';
import { caughtUp } from './database.js';
import { printSizes, tableBytes } from './disk.js';
import { withConnection } from './grpc-target.js';
import { figure, formatCount, printTable, progress } from './report.js';

const SAMPLE = 5000;

export async function measureUpgrade(server: BenchServer, corpus: Corpus): Promise<void> {
  const hashes = corpus.known(Math.min(SAMPLE, Math.ceil(corpus.size / 10)));
  async function served() {
    const request = PullRequest.create({ hashes, raw: true, uncounted: true });
    const { functions } = await withConnection(server.grpc, (connection) =>
      connection.client(RecordsService).pull(request),
    );
    return functions.map(({ hash, raw }) => ({ hash, raw }));
  }
  const [held, records] = [await caughtUp(server), await served()];
  const { checkpoint } = await withConnection(server.grpc, (connection) =>
    connection.client(AuditService).getChain({}),
  );
  const plainStart = await server.restart();

  progress('upgrading');
  const firstStart = await server.restart(THIS_CHECKOUT);
  const listening = performance.now();
  const kept = await caughtUp(server);
  const indexing = performance.now() - listening;
  const megabytes = await server.mostMegabytesSinceStart();
  if (!isDeepStrictEqual(kept, held)) {
    throw new Error(`the server held ${JSON.stringify(held)}, and now ${JSON.stringify(kept)}`);
  }
  if (!isDeepStrictEqual(await served(), records)) throw new Error('the upgrade changed what is served');
  const verifying = await withConnection(server.grpc, (connection) => timeVerify(connection, [checkpoint]));
  printTable(
    [
      `upgrade of ${formatCount(held.functions)} functions with ${formatCount(held.changes)} changes`,
      'measured',
    ],
    [
      ['a start before the upgrade, s', figure(plainStart / 1000)],
      ['the first start of this checkout, s', figure(firstStart / 1000)],
      ['  then until search has caught up, s', figure(indexing / 1000)],
      ['  server memory at most, MB', figure(megabytes)],
      ['audit verify with the old checkpoint, s (goal: intact)', `${figure(verifying / 1000)}, intact`],
    ],
  );
  printSizes(await tableBytes(server), held);
}

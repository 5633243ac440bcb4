// What it costs on disk when new files hold only what the server serves already.
import { PullRequest, PushRequest, RecordsService } from '#api/generated/lucerna/v1/records.js';
import type { BenchServer } from '../server.js';
import type { BusyCorpus } from './busy-corpus.js';
import { printGrowth, tableBytes } from './disk.js';
import { grpcLogin } from './grpc-target.js';
import { inTurn } from './random.js';
import { formatCount, progress } from './report.js';
import { inputFile } from './target.js';
import type { Member } from './team.js';

/** Each file is pulled and then pushed with what it got, as IDA's users do. */
export async function measureConfirmations(
  server: BenchServer,
  corpus: BusyCorpus,
  team: Member[],
  count: number,
): Promise<void> {
  progress(`confirming ${formatCount(count)} functions`);
  const before = await tableBytes(server);
  const connections = team.map((member) => grpcLogin({ ...server.grpc, ...member }));
  let [confirmed, files] = [0, 0];
  try {
    while (confirmed < count) {
      const file = corpus.knownFile();
      if (file.functions.length === 0) continue;
      const records = inTurn(connections, file.user).client(RecordsService);
      const hashes = file.functions.map(({ hash }) => hash);
      const pulled = await records.pull(PullRequest.create({ hashes, raw: true, uncounted: true }));
      const served = new Map(pulled.functions.map(({ hash, raw }) => [hash.toString('hex'), raw]));
      const functions = file.functions.map(({ hash, address }) => ({
        hash,
        address,
        raw: served.get(hash.toString('hex')),
      }));
      const header = { ...inputFile(file.name), host: 'bench' };
      const { counts } = await records.push([PushRequest.create({ header, functions, last: true })]);
      if (counts?.confirmed !== functions.length) {
        throw new Error(
          `${functions.length} functions should be confirmed, but the counts are ${JSON.stringify(counts)}`,
        );
      }
      confirmed += functions.length;
      files++;
    }
  } finally {
    for (const connection of connections) connection.close();
  }
  const title = `${formatCount(confirmed)} confirmations from ${formatCount(files)} files`;
  printGrowth(title, before, await tableBytes(server), confirmed);
}

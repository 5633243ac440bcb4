// What a request costs that asks for the histories of large records, but not for their metadata.
import { randomBytes } from 'node:crypto';
import { packets, patternOf } from '#lumina';
import { decodeRecord, encodeRecord } from '#metadata';
import type { BenchServer } from '../server.js';
import { linked, newFunction } from './made-up-functions.js';
import { caughtUp } from './database.js';
import { luminaLogin, luminaTarget } from './lumina-target.js';
import { againstGoal, figure, formatCount, printTable, progress } from './report.js';
import { timed } from './target.js';
import { tokenOf } from './team.js';

const RECORD_BYTES = 2 ** 20;
const RECORDS_IN_A_PUSH = 20;
/** The answer has some kilobytes. This is room for the heap's ordinary growth. */
const GOAL_MEGABYTES = 30;

export async function measureLargeRecords(server: BenchServer, records: number): Promise<void> {
  progress(`pushing ${formatCount(records)} records of 1 MiB`);
  const hashes: Buffer[] = [];
  const target = await luminaTarget('', server.lumina);
  while (hashes.length < records) {
    const functions = Array.from(
      { length: Math.min(RECORDS_IN_A_PUSH, records - hashes.length) },
      largeFunction,
    );
    await timed(await target.preparePush(linked(functions)), functions.length);
    hashes.push(...functions.map(({ hash }) => hash));
  }
  await target.close();
  const admin = await tokenOf(server.grpc);
  await caughtUp(server);
  // A process keeps the memory that the pushes took, and would use it again unseen.
  await server.restart();

  const client = await luminaLogin({ ...server.lumina, ...admin });
  const request = { patterns: hashes.map(patternOf), flags: 0 };
  const ask = async () =>
    (await client.call(packets.histories, request, packets.historiesResult)).histories.length;
  const before = await server.megabytes();
  const { result, megabytes } = await server.withPeakMemory(() => timed(ask, records));
  client.close();
  const added = megabytes - before;
  printTable(
    [`Lumina histories of ${formatCount(records)} records of 1 MiB, without metadata`, 'measured (goal)'],
    [
      ['time, ms', figure(result)],
      ['server memory at most, MB', figure(megabytes)],
      ['  of that added by the request', againstGoal(figure(added), added, GOAL_MEGABYTES)],
    ],
  );
}

function largeFunction() {
  const small = newFunction();
  const comment = randomBytes((RECORD_BYTES / 4) * 3).toString('base64');
  return { ...small, record: encodeRecord({ ...decodeRecord(small.record), comment }) };
}

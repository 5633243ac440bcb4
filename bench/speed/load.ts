import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { BenchServer } from '../server.js';
import type { Corpus } from './corpus.js';
import { grpcTarget } from './grpc-target.js';
import { luminaTarget } from './lumina-target.js';
import { newFunction } from './made-up-functions.js';
import type { Options } from './options.js';
import { figure, formatCount, printTable, progress } from './report.js';
import { median, percentile, type Target, timed } from './target.js';

const CLIENT_TURNS = 5;
const DEEP_HISTORY = 1000;

export async function measureLoad(
  server: BenchServer,
  corpus: Corpus,
  { largePush, clients }: Pick<Options, 'largePush' | 'clients'>,
  idleMegabytes: number,
): Promise<void> {
  progress('under load');
  const lumina = await luminaTarget('Lumina', server.lumina);
  const rows = [
    ['server memory, idle', `${figure(idleMegabytes)} MB`, '200 MB'],
    ...(await measureDeepHistory(lumina)),
    ...(await measureCrowd(server, corpus, clients)),
  ];
  for (const target of [lumina, grpcTarget('gRPC raw', server.grpc, true)]) {
    rows.push(...(await measureLargePush(server, target, corpus, largePush)));
    await target.close();
  }
  printTable(['under load', 'measured', 'goal'], rows);
}

/** What a large push does to others' pulls and to the server's memory. */
async function measureLargePush(
  server: BenchServer,
  target: Target,
  corpus: Corpus,
  size: number,
): Promise<string[][]> {
  const hashes = corpus.known(Math.min(corpus.size / 2, 20_000));
  const push = await target.preparePush(corpus.grow(size).functions);
  // In a thread of its own, the pulling client is not held up by the pushing one.
  const puller = new Worker(new URL('puller.js', import.meta.url), {
    workerData: { login: server.lumina, hashes },
  });
  await once(puller, 'message');
  const { result: milliseconds, megabytes } = await server.withPeakMemory(() => timed(push, size));
  puller.postMessage('stop');
  const [pulls] = (await once(puller, 'message')) as [number[]];
  return [
    [`push of ${formatCount(size)}, ${target.name}`, `${figure(milliseconds / 1000)} s`, ''],
    [
      `  ${pulls.length} single pulls meanwhile, 99th percentile`,
      `${figure(percentile(pulls, 0.99))} ms`,
      '50 ms',
    ],
    ['  server memory at most', `${figure(megabytes)} MB`, '1000 MB'],
  ];
}

/** Half of the clients use each door. All push the same functions, along with their own, and pull. */
async function measureCrowd(server: BenchServer, corpus: Corpus, clients: number): Promise<string[][]> {
  const shared = Array.from({ length: 20 }, () => newFunction().hash);
  async function client(index: number): Promise<void> {
    const target = index % 2 ? await luminaTarget('', server.lumina) : grpcTarget('', server.grpc, true);
    for (let turn = 0; turn < CLIENT_TURNS; turn++) {
      const own = Array.from({ length: 80 }, () => newFunction());
      await (
        await target.preparePush([...own, ...shared.map((hash) => newFunction(hash))])
      )();
      await timed(await target.preparePull([...own.map(({ hash }) => hash), ...corpus.known(20)]), 100);
    }
    await target.close();
  }
  const started = performance.now();
  const results = await Promise.allSettled(Array.from({ length: clients }, (_, i) => client(i)));
  const errors = results.flatMap((result) => (result.status === 'rejected' ? [String(result.reason)] : []));
  for (const error of new Set(errors)) console.error(error);
  const seconds = figure((performance.now() - started) / 1000);
  return [
    [`${clients} clients, each 5 pushes and pulls of 100 (${seconds} s)`, `${errors.length} errors`, '0'],
  ];
}

/** Every function is pulled once, so that none comes from the cache. */
async function measureDeepHistory(target: Target): Promise<string[][]> {
  const [deep, shallow] = [[], []] as [number[], number[]];
  const pairs = Array.from({ length: 50 }, () => [newFunction(), newFunction()] as const);
  for (const [many, one] of pairs) {
    const changes = Array.from({ length: DEEP_HISTORY }, () => newFunction(many.hash));
    await timed(await target.preparePush([...changes, one]), 2);
  }
  for (const [many, one] of pairs) {
    deep.push(await timed(await target.preparePull([many.hash]), 1));
    shallow.push(await timed(await target.preparePull([one.hash]), 1));
  }
  return [
    [
      'pull of a function with 1,000 changes',
      `${figure(median(deep))} ms`,
      `${figure(median(shallow))} ms with one`,
    ],
  ];
}

import { cpus, totalmem } from 'node:os';
import { Command, Option } from 'commander';
import pg from 'pg';
import { parseAddress } from '#api';
import { defaultLuminaPort } from '#lumina';
import { startServer } from '../server.js';
import { timeVerify } from './audit.js';
import { baselineTarget } from './baseline-target.js';
import { Corpus } from './corpus.js';
import { bytesPerFunction, settle } from './database.js';
import { grpcLogin, grpcTarget } from './grpc-target.js';
import { measureHistory } from './history.js';
import { measureCrowd, measureDeepHistory, measureLargePush } from './load.js';
import { luminaTarget } from './lumina-target.js';
import { printRatios, ratio } from './ratios.js';
import { figure, printTable, progress } from './report.js';
import { type Contestant, runRounds, WORKS } from './rounds.js';
import { timed } from './target.js';

const PARTS = ['ratios', 'history', 'load'];
const FILL_BATCH = 50_000;

const options = new Command('npm run bench --')
  .option('--functions <count>', 'how many to store first', (text) => Number(text), 1_000_000)
  .option('--rounds <count>', 'how many to take the median of', (text) => Number(text), 15)
  .option('--grow-to <count>', 'then store this many, and time pushes and pulls again', (text) =>
    Number(text),
  )
  .addOption(new Option('--only <parts...>', 'measure only these').choices(PARTS).default(PARTS))
  .option(
    '--peer <host:port>',
    'another Lumina server to time alongside; it is filled with made-up functions',
  )
  .option('--peer-login <user:password>', 'for that server', 'guest:guest')
  .parse()
  .opts<{
    functions: number;
    rounds: number;
    growTo?: number;
    only: string[];
    peer?: string;
    peerLogin: string;
  }>();

async function fill({ target, corpus }: Contestant, size: number): Promise<void> {
  progress(`filling ${target.name} to ${size} functions`);
  while (corpus.size < size) {
    const functions = corpus.grow(Math.min(FILL_BATCH, size - corpus.size));
    await timed(await target.preparePush(functions), functions.length);
  }
}

async function peers(): Promise<Contestant[]> {
  if (!options.peer) return [];
  const [user = '', ...password] = options.peerLogin.split(':');
  const login = { ...parseAddress(options.peer, defaultLuminaPort), user, password: password.join(':') };
  return [{ target: await luminaTarget(options.peer, login), corpus: new Corpus() }];
}

const server = await startServer();
const database = new pg.Client(server.databaseUrl);
const contestants: Contestant[] = [];
try {
  await database.connect();
  const quiet = () => settle(database);
  const corpus = new Corpus();
  const lumina = { target: await luminaTarget('Lumina', server.lumina), corpus };
  const raw = { target: grpcTarget('gRPC raw', server.grpc, true), corpus };
  const typed = { target: grpcTarget('gRPC typed', server.grpc, false), corpus };
  const baseline: Contestant = {
    target: await baselineTarget(server.databaseUrl),
    corpus: new Corpus(),
    addsRepeats: true,
  };
  const others = await peers();
  contestants.push(baseline, lumina, raw, typed, ...others);
  await quiet();
  const idle = await server.megabytes();
  console.log(
    `${cpus().length} × ${cpus()[0]?.model}, ${figure(totalmem() / 2 ** 30)} GiB, Node ${process.version}\n`,
  );

  async function prepare(stores: Contestant[], size: number): Promise<void> {
    for (const store of stores) await fill(store, size);
    progress('waiting for the search index');
    await quiet();
    await database.query('VACUUM ANALYZE');
    await database.query('CHECKPOINT');
  }
  const timesRatios = options.only.includes('ratios');
  await prepare(timesRatios ? [baseline, lumina, ...others] : [lumina], options.functions);
  printTable(['table', 'bytes per function'], await bytesPerFunction(database));

  if (options.only.includes('history')) {
    const connection = grpcLogin(server.grpc);
    const timings = await measureHistory(connection);
    const verify = await server.withPeakMemory(() => timeVerify(connection));
    connection.close();
    printTable(
      ['history (goal: 200 ms)', 'median, ms', 'rows'],
      timings.map(({ label, milliseconds, rows }) => [label, figure(milliseconds), String(rows)]),
    );
    console.log(`audit verify: ${figure(verify.result / 1000)} s, at most ${figure(verify.megabytes)} MB\n`);
  }

  progress('timing');
  const medians = timesRatios ? await runRounds(contestants, options.rounds, quiet) : [];
  if (timesRatios)
    printRatios(
      contestants.map(({ target }) => target.name),
      medians,
    );

  if (options.only.includes('load')) {
    const rows = [
      ['server memory, idle', `${figure(idle)} MB`, '200 MB'],
      ...(await measureDeepHistory(lumina.target)),
    ];
    rows.push(...(await measureCrowd(server, corpus)));
    for (const { target } of [lumina, raw]) rows.push(...(await measureLargePush(server, target, corpus)));
    printTable(['under load', 'measured', 'goal'], rows);
  }

  if (options.growTo) {
    const [before] = timesRatios ? medians.slice(1) : await runRounds([lumina], options.rounds, quiet);
    await prepare([lumina], options.growTo);
    const [after] = await runRounds([lumina], options.rounds, quiet);
    const row = (work: (typeof WORKS)[number], small = NaN, large = NaN) => [
      work,
      figure(large),
      ratio(large / small, 2),
    ];
    printTable(
      [`Lumina, ${options.growTo} stored`, 'median, ms', `to ${options.functions} stored (goal)`],
      WORKS.filter((work) => !Number.isNaN(after?.[work])).map((work) =>
        row(work, before?.[work], after?.[work]),
      ),
    );
  }
} finally {
  for (const { target } of contestants) await target.close();
  await database.end();
  await server.stop();
}

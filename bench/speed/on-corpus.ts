import pg from 'pg';
import { parseAddress } from '#api';
import { defaultLuminaPort } from '#lumina';
import type { BenchServer } from '../server.js';
import { timeVerify } from './audit.js';
import { baselineTarget } from './baseline-target.js';
import { Corpus } from './corpus.js';
import { caughtUp, settle } from './database.js';
import { printSizes, tableBytes } from './disk.js';
import { grpcLogin, grpcTarget } from './grpc-target.js';
import { measureHistory } from './history.js';
import { measureCrowd, measureDeepHistory, measureLargePush } from './load.js';
import { luminaTarget } from './lumina-target.js';
import type { Options } from './options.js';
import { printRatios } from './ratios.js';
import { figure, printTable, progress, ratio } from './report.js';
import { type Contestant, runRounds, WORKS } from './rounds.js';
import { timed } from './target.js';

const FILL_BATCH = 50_000;

async function fill({ target, corpus }: Contestant, size: number): Promise<void> {
  progress(`filling ${target.name} to ${size} functions`);
  while (corpus.size < size) {
    const functions = corpus.grow(Math.min(FILL_BATCH, size - corpus.size));
    await timed(await target.preparePush(functions), functions.length);
  }
}

async function peers(options: Options): Promise<Contestant[]> {
  if (!options.peer) return [];
  const [user = '', ...password] = options.peerLogin.split(':');
  const login = { ...parseAddress(options.peer, defaultLuminaPort), user, password: password.join(':') };
  return [{ target: await luminaTarget(options.peer, login), corpus: new Corpus() }];
}

export async function measureCorpus(server: BenchServer, options: Options): Promise<void> {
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
    const others = await peers(options);
    contestants.push(baseline, lumina, raw, typed, ...others);
    await quiet();
    const idle = await server.megabytes();

    async function prepare(stores: Contestant[], size: number): Promise<void> {
      for (const store of stores) await fill(store, size);
      progress('waiting for the search index');
      await quiet();
      await database.query('VACUUM ANALYZE');
      await database.query('CHECKPOINT');
    }
    const timesRatios = options.only.includes('ratios');
    await prepare(timesRatios ? [baseline, lumina, ...others] : [lumina], options.functions);
    const { functions, changes } = await caughtUp(server);
    printSizes(await tableBytes(server), functions, changes);

    if (options.only.includes('history')) {
      const connection = grpcLogin(server.grpc);
      const timings = await measureHistory(connection);
      const verify = await server.withPeakMemory(() => timeVerify(connection));
      connection.close();
      printTable(
        ['history (goal: 200 ms)', 'median, ms', 'rows'],
        timings.map(({ label, milliseconds, rows }) => [label, figure(milliseconds), String(rows)]),
      );
      console.log(
        `audit verify: ${figure(verify.result / 1000)} s, at most ${figure(verify.megabytes)} MB\n`,
      );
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
  }
}

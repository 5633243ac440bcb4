import { CARRIED } from '../../apps/server/features/backup/tables.js';
import { Connection } from '../../apps/server/store/database/pool.js';
import { undoLast } from './history.js';
import { lcFor } from './lc.js';
import { md5, pushed, recordsClient } from './records.js';
import { runLucerna, type TestServer } from './server.js';
import { PushedFunction } from '#api/generated/lucerna/v1/records.js';

/** Runs a command of `lucerna` on a server's database. */
export function lucernaOn(server: Pick<TestServer, 'databaseUrl'>, ...args: string[]) {
  return runLucerna(args, { env: { LUCERNA_DATABASE_URL: server.databaseUrl } });
}

/** A function that holds every byte, and all that COPY and JSON escape. */
export const awkward = PushedFunction.create({
  hash: md5('awkward'),
  address: 2n ** 64n - 16n,
  raw: {
    name: Buffer.concat([Buffer.from('\\.\n\t\\N "é\ufeff\u2028" \\x41 '), Buffer.of(0xff, 0xc3)]),
    size: 2 ** 32 - 1,
    metadata: Buffer.from(Array.from({ length: 256 }, (_, i) => 255 - i)),
  },
  looseKey: md5('loose'),
  refs: Buffer.of(0, 1, 2, 0xff),
});

/** Gives a server users, a token, pushes, a withdrawal, a purge and pull counts. */
export async function fill(server: TestServer) {
  const [lc, records] = [lcFor(server), recordsClient(server)];
  const ann = await lc.addUser('ann', 'analyst');
  const token = /lucerna_\w+/.exec(await lcFor(server, ann).ok('token', 'create', 'tab \\N é'))![0];
  const many = Array.from({ length: 300 }, (_, i) => pushed(`f${i}`, { name: `function_${i}` }, BigInt(i)));
  await records.push([
    ...many,
    awkward,
    pushed('undone', { name: 'undone' }),
    pushed('x', { name: 'secret' }),
  ]);
  await undoLast(server, [md5('undone')]);
  await lc.ok('hist', 'purge', '--func', 'secret', '--reason', 'a\tleak \\.', '--yes');
  await records.pull(['f1', 'f2']);
  records.close();
  while ((await server.sql('SELECT FROM pull_counts')).length < 2) await server.sql('SELECT pg_sleep(0.1)');
  return { ann, token, checkpoint: /\d+-[\da-f]{40}/.exec(await lc.ok('audit', 'checkpoint'))![0] };
}

/** Every row that a backup carries, and where the sequences stand. */
export async function contents(server: Pick<TestServer, 'databaseUrl'>) {
  const queries = [
    ...CARRIED.map((table) => [table, `SELECT * FROM ${table} t ORDER BY t::text COLLATE "C"`]),
    ['sequences', `SELECT sequencename, last_value FROM pg_sequences WHERE schemaname = 'public' ORDER BY 1`],
  ];
  const client = new Connection({ connectionString: server.databaseUrl });
  await client.connect();
  try {
    const all: Record<string, unknown[]> = {};
    for (const [name, query] of queries) all[name] = (await client.query(query)).rows;
    return all;
  } finally {
    await client.end();
  }
}

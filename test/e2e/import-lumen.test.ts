import { afterAll, beforeAll, expect, test } from 'vitest';
import { Connection } from '../../apps/server/store/database/pool.js';
import { lucernaOn } from '../support/backups.js';
import { lcFor } from '../support/lc.js';
import { md5, recordsClient } from '../support/records.js';
import { startServer, type TestServer } from '../support/server.js';

let server: TestServer, lumen: Connection, url: string;
const everyByte = Buffer.from(Array.from({ length: 256 }, (_, i) => 255 - i));
const [t1, t2, t3] = ['2021-03-04T05:06:07.089Z', '2022-01-01T00:00:00.000Z', '2023-06-07T08:09:10.111Z'];

function addFunction(
  word: string,
  name: string | null,
  db: number | null,
  times: (string | null)[],
  more = {},
) {
  const { hash, len, metadata } = { hash: md5(word), len: 64, metadata: Buffer.alloc(0), ...more };
  return lumen.query(
    `INSERT INTO funcs (chksum, name, db_id, push_dt, update_dt, len, metadata) VALUES ($1, $2, $3, $4, $5, $6, $7)`,
    [hash, name, db, times[0], times.at(-1), len, metadata],
  );
}

async function served(...words: string[]) {
  const rows = await server.sql('SELECT hash, name FROM functions');
  return words.map((word) => rows.find(({ hash }) => hash.equals(md5(word)))?.name.toString());
}

const history = () => server.sql('SELECT (SELECT count(*) FROM events) AS events, count(*) FROM changes');

beforeAll(async () => {
  server = await startServer();
  await server.sql('CREATE DATABASE lumen');
  const owner = server.databaseUrl.replace(/\/postgres(?=\?|$)/, '/lumen');
  url = owner.replace(/\/\/[^@]*@/, '//mover:secret@');
  lumen = new Connection({ connectionString: owner });
  await lumen.connect();
  // The importer's role can neither write nor read lic_data.
  await lumen.query(`
    CREATE TABLE users (id serial PRIMARY KEY, lic_id bytea, lic_data bytea, hostname varchar(260), first_seen timestamptz);
    CREATE TABLE files (id serial PRIMARY KEY, chksum bytea);
    CREATE TABLE dbs (id serial PRIMARY KEY, file_path varchar(260), idb_path varchar(260), file_id int, user_id int);
    CREATE TABLE funcs (id serial PRIMARY KEY, name text, len int, db_id int, chksum bytea, metadata bytea, rank int,
      push_dt timestamptz, update_dt timestamptz, UNIQUE (chksum, db_id));
    CREATE ROLE mover LOGIN PASSWORD 'secret';
    GRANT SELECT ON files, dbs, funcs TO mover;
    GRANT SELECT (id, lic_id, hostname, first_seen) ON users TO mover;
    INSERT INTO users VALUES (1, '\\x010203040506', 'a licence', 'büro'), (2, NULL, NULL, NULL);
    INSERT INTO files VALUES (1, decode(md5('input'), 'hex')), (2, '\\x01');
    INSERT INTO dbs VALUES (1, 'C:\\x64\\é.exe', 'C:\\x64\\é.i64', 1, 1), (2, 'a.exe', 'copy.i64', 1, 1),
      (3, 'a.exe', 'later.i64', 1, 1), (4, 'a.exe', 'rival.i64', 1, 2), (5, NULL, NULL, 2, NULL)`);
  await addFunction('tie', 'rivals_name', 4, [t3]);
  await addFunction('tie', 'first_name', 1, [t1]);
  await addFunction('bytes', 'größe', 1, [t1], { metadata: everyByte, len: -1 });
  await addFunction('fixed', 'mistaken', 1, [t1]);
  await addFunction('fixed', 'mistaken', 2, [t2]);
  await addFunction('fixed', 'corrected', 3, [t1, t3]);
  await addFunction('scored', 'sub_401000', 1, [t1]);
  await addFunction('scored', 'real_name', 4, [t3]);
  await addFunction('nulls', null, null, [null], { len: null, metadata: null });
  await addFunction('undated', 'undated', 5, ['infinity']);
  await addFunction('never updated', 'never_updated', 5, [t2, null]);
  await addFunction('', 'no_hash', 1, [t1], { hash: null });
  await addFunction('', 'short_hash', 1, [t1], { hash: Buffer.of(1) });
}, 120_000);

afterAll(async () => {
  await lumen?.end();
  await server?.stop();
});

test('records are scored, and keep their bytes, times, paths and hosts', async () => {
  const { status, stdout, stderr } = await lucernaOn(server, 'import-lumen', url);
  expect([status, stdout], stderr).toEqual([
    0,
    'Read 11 records: 7 added, 2 replaced, 1 outscored, 1 repeated.\nRows passed over as unusable: 2.\n',
  ]);
  expect(stderr).toMatch(/"row":12,"reason":"it has no checksum"[^]*"row":13,"reason":"the hash has 1 bytes/);
  expect(await served('tie', 'fixed', 'scored', 'nulls')).toEqual([
    'first_name',
    'corrected',
    'real_name',
    '',
  ]);
  const records = recordsClient(server);
  expect((await records.pull(['bytes'], { raw: true }))[0]!.raw).toEqual({
    name: Buffer.from('größe'),
    size: 2 ** 32 - 1,
    metadata: everyByte,
  });
  expect(await records.names(['fixed'], { at: new Date(t2) })).toEqual(['mistaken']);
  records.close();

  const lc = lcFor(server);
  const pushes = await lc.json('hist', 'pushes', '--chronological');
  expect(pushes[0]).toMatchObject({
    kind: 'import',
    user: 'lumen:1',
    time: t1,
    host: 'büro',
    inputPath: 'C:\\x64\\é.exe',
    idbPath: 'C:\\x64\\é.i64',
    inputMd5: md5('input').toString('hex'),
  });
  expect(pushes.slice(1).map(({ user, time, origin }) => [user, time > t3 ? 'now' : time, origin])).toEqual([
    ['lumen:1', t2, "Lumen's IDB 2"],
    ['lumen:unknown', t2, "Lumen's IDB 5"],
    ['lumen:1', t3, `Lumen's IDB 3, first pushed ${t1}`],
    ['lumen:2', t3, "Lumen's IDB 4"],
    ['lumen:unknown', 'now', "Lumen's IDB 5, undated"],
    ['lumen:unknown', 'now', 'Lumen, undated'],
  ]);
  expect(await lc.json('audit', 'verify')).toMatchObject({ intact: true, functions: 7 });
});

test('a second run adds nothing, and does not bring back what was purged', async () => {
  await lcFor(server).ok('hist', 'purge', '--func', 'größe', '--reason', 'a leak', '--yes');
  const before = await history();
  expect((await lucernaOn(server, 'import-lumen', url)).stdout).toContain('11 records: 11 imported before.');
  expect(await history()).toEqual(before);
  expect(await served('fixed', 'bytes')).toEqual(['corrected', undefined]);
});

test('two runs at once take what Lumen got since, once', async () => {
  await lumen.query(`UPDATE funcs SET name = 'renamed', update_dt = now() WHERE name = 'first_name';
    INSERT INTO funcs (chksum, name, db_id, push_dt)
    SELECT decode(md5(n::text), 'hex'), 'f' || n, 1, now() + n / 50 * interval '1 ms' FROM generate_series(1, 1200) n`);
  const runs = await Promise.all([1, 2].map(() => lucernaOn(server, 'import-lumen', url)));
  expect(runs).toMatchObject([{ status: 0 }, { status: 0 }]);
  expect(await served('tie', '1', '1200')).toEqual(['renamed', 'f1', 'f1200']);
  expect(
    await server.sql('SELECT sum(added)::int AS added, sum(repeated)::int AS repeated FROM pushes'),
  ).toEqual([{ added: 1207, repeated: 1 }]);
});

test('--again brings back what was taken back', async () => {
  expect(await lucernaOn(server, 'import-lumen', url, '--again')).toMatchObject({ status: 0 });
  expect(await served('fixed', 'bytes')).toEqual(['corrected', 'größe']);
  expect(await lcFor(server).json('audit', 'verify')).toMatchObject({ intact: true });
});

test.for<[string, () => string, RegExp]>([
  ["Lucerna's own database", () => server.databaseUrl, /not Lumen's: relation "funcs" does not exist/],
  ['a wrong password', () => url.replace('secret', 'hunter2'), /cannot read Lumen's database: password auth/],
  ['what is no URL', () => 'dbname=lumen password=hunter2', /must be a URL/],
])('%s is refused', async ([, source, message]) => {
  const { status, stderr } = await lucernaOn(server, 'import-lumen', source());
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(stderr).not.toContain('hunter2');
});

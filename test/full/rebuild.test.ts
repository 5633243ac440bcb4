import { createRequire } from 'node:module';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { PushMode } from '#api/generated/lucerna/v1/outcome.js';
import { verifyDatabase } from '../../apps/server/features/audit/verify.js';
import { Connection } from '../../apps/server/store/database/pool.js';
import { lineLike } from '../../apps/server/store/search-index/index-text.js';
import { lucernaOn } from '../support/backups.js';
import { indexed } from '../support/history.js';
import { lcFor } from '../support/lc.js';
import { patiently } from '../support/ledger.js';
import { md5, pushed } from '../support/records.js';
import { startServer } from '../support/server.js';
import { only, teamOn } from '../support/team.js';

const of = (word) => `hash = decode(md5('${word}'), 'hex')`;
const HINT = '; the audit chain is intact, so "lucerna rebuild" can mend this';
const DERIVED = ['changes', 'functions', 'search_blocks', 'search_cursor'];
const INDEX_LOCK = `hashtext('lucerna'), hashtext('search')`;

let server, team, lc;
const verdict = async () => (await verifyDatabase(server.databaseUrl)).firstBreak?.message ?? 'intact';
/** Several revisions can be right for one function; verify checks that it has one of them. */
const rowsOf = (tables) =>
  Promise.all(
    tables.map((table) => server.sql(`SELECT to_jsonb(t) - 'revision' AS row FROM ${table} t ORDER BY 1`)),
  );

/** Keeps the indexer from mending, or going on with, what a test does to the index. */
async function stopIndexer() {
  const client = new Connection({ connectionString: server.databaseUrl });
  await client.connect();
  await client.query(`SELECT pg_advisory_lock(${INDEX_LOCK})`);
  onTestFinished(() => client.end());
  return client;
}

beforeAll(async () => {
  server = await startServer();
  [team, lc] = [await teamOn(server), lcFor(server)];
  const { ann, bob, admin } = team;
  const libc = pushed('libc', { name: 'memcpy', comment: 'copies bytes' });
  const file = (word) => ({ inputMd5: md5(word) });
  // Changes 1 to 4.
  await ann.push([
    libc,
    pushed('crypt', { name: '_ZN6Cipher7decryptEPhi', comment: 'RC4' }),
    pushed('leak', { name: 'hunter2' }),
    pushed('gone', { name: 'withdrawn' }),
  ]);
  // 5 is a duplicate of 1, and 6 overrides. So 7 is an original, though it says what 1 said.
  await bob.push([libc], file('second'));
  await bob.push([pushed('libc', { name: 'copy' })], { ...file('third'), mode: PushMode.OVERRIDE });
  await admin.push([libc], file('fourth'));
  await ann.push(Array.from({ length: 200 }, (_, i) => pushed(`many${i}`, { name: `many${i}` })));
  await team.purge({ changes: only(3) }, { reason: 'a secret' });
  await team.withdraw({ changes: only(4) });
  await indexed(server);
  const atTheEnd = 'SELECT FROM search_cursor WHERE event = (SELECT max(id) FROM events)';
  await vi.waitFor(async () => expect(await server.sql(atTheEnd)).toHaveLength(1), patiently);
  await server.sql(
    `CREATE SCHEMA saved; ${DERIVED.map((table) => `CREATE TABLE saved.${table} AS TABLE ${table}`).join(';')}`,
  );
});
afterAll(async () => {
  team.close();
  await server.stop();
});

const RESTORE = DERIVED.map(
  (table) => `DELETE FROM ${table}; INSERT INTO ${table} TABLE saved.${table}`,
).join(';');
const reword = (from, to) =>
  `UPDATE search_blocks SET texts = replace(texts, ${from}, ${to}) WHERE block = 0`;
const RESEAL = `UPDATE search_blocks SET digest = sha256(convert_to(texts, 'UTF8'))`;
const copyBlock = (to) =>
  `INSERT INTO search_blocks SELECT ${to}, outcomes, grams, texts, digest FROM search_blocks WHERE block = 1`;
const AS_DUPLICATE = `UPDATE changes SET (original_id, hash, size, name, metadata) = (1, NULL, NULL, NULL, NULL) WHERE id = 7`;

const FAULTS = [
  ['DELETE FROM search_blocks', 'the search index lacks block 0'],
  ['DELETE FROM search_blocks WHERE block = 3', 'lacks block 3'],
  [
    `DELETE FROM search_blocks WHERE block = 2; UPDATE search_cursor SET backlog = '{[128,150)}'`,
    'lacks block 2',
  ],
  [copyBlock(4), 'stray block 4'],
  [copyBlock(-1), 'stray block -1'],
  [copyBlock('9223372036854775807'), 'stray block 9223372036854775807'],
  [`DELETE FROM search_blocks WHERE block = 2; ${copyBlock(2)}`, 'another text for change 128'],
  [reword(`'cipher::decrypt'`, `'cipher::'`), 'altered block 0'],
  [`${reword(`'rc4'`, `'aes'`)}; ${RESEAL}`, 'another text for change 2'],
  [`${reword(`E'\\tmemcpy'`, `E'\\tmemcpy\\tmore'`)}; ${RESEAL}`, 'another text for change 1'],
  [`${reword(`E'\\n\\t\\t\\n'`, `E'\\n\\thunter2\\t\\n'`)}; ${RESEAL}`, 'another text for change 3'],
  [
    `${reword(`E'\\n\\t\\t\\n'`, `E'\\n\\thunter2\\t\\n'`)}; ${RESEAL}; UPDATE search_cursor SET backlog = '{[0,64)}'`,
    'for change 3',
  ],
  [
    `UPDATE search_blocks SET grams = set_bit(grams, 9, 1 - get_bit(grams, 9)) WHERE block = 1`,
    'altered block 1',
  ],
  [`UPDATE search_blocks SET grams = '' WHERE block = 1`, 'altered block 1'],
  ['UPDATE search_blocks SET outcomes = 0 WHERE block = 2', 'altered block 2'],
  ['UPDATE search_blocks SET outcomes = 63 WHERE block = 2', 'altered block 2'],
  [`UPDATE search_blocks SET texts = NULL, digest = sha256('') WHERE block = 2`, 'altered block 2'],
  ['DELETE FROM search_cursor', 'has lost its cursor'],
  ['UPDATE search_cursor SET event = event + 1', 'cursor that is not of this audit chain'],
  [`UPDATE search_cursor SET backlog = '{[1,)}'`, 'on its backlog that do not exist'],
  [`DELETE FROM functions WHERE ${of('many7')}`, 'is not served'],
  [`UPDATE functions SET name = 'forged' WHERE ${of('crypt')}`, 'another record'],
  [`UPDATE functions SET revision = 1 WHERE ${of('libc')}`, 'has a revision that is not'],
  [`UPDATE functions SET score_version = 99 WHERE ${of('many1')}`, 'was scored by version 99'],
  [`UPDATE functions SET ${of('stray')} WHERE ${of('many2')}`, 'not from a change in its history'],
  [`UPDATE functions SET hash = 'x' WHERE ${of('many3')}`, 'function 78 is served, but not'],
  [`UPDATE functions SET ${of('gone')}, change_id = 4 WHERE ${of('many4')}`, 'function '],
  ['UPDATE changes SET forced = NOT forced WHERE id IN (2, 6)', 'change 2 is marked as forced'],
  ['UPDATE changes SET original_id = 1 WHERE id IN (3, 4)', 'change 3 is both an original and a duplicate'],
  [AS_DUPLICATE, 'change 7 is stored as a duplicate, but is none'],
];

it('verify notices each fault of derived data, and names the command that mends it', async () => {
  await stopIndexer();
  const verdicts = [];
  for (const [tampering] of FAULTS) {
    await server.sql(tampering);
    verdicts.push(await verdict());
    await server.sql(RESTORE);
  }
  expect(verdicts).toEqual(FAULTS.map(([, message]) => expect.stringContaining(message)));
  expect(verdicts.filter((each) => !each.endsWith(HINT))).toEqual([]);
  expect(await verdict()).toBe('intact');
});

it('verify notices altered counts of twins', async () => {
  const counted = `SELECT FROM push_twins WHERE event = (SELECT max(id) FROM events WHERE kind = 'push')`;
  await vi.waitFor(async () => expect(await server.sql(counted)).toHaveLength(1), patiently);
  expect(await verdict()).toBe('intact');
  await server.sql('UPDATE push_twins SET outscored = 7');
  expect(await verdict()).toContain('the counts of twins');
  await server.sql('TRUNCATE push_twins');
});

it('one rebuild mends them all at once, and leaves the chain alone', async () => {
  const tables = ['events', 'pushes', 'withdrawals', ...DERIVED];
  const before = await rowsOf(tables);
  const checkpoint = (await lc.ok('audit', 'checkpoint')).trim();
  await server.sql(
    FAULTS.map(([tampering]) => tampering)
      .filter((each) => !/INSERT|search_cursor/.test(each))
      .join(';'),
  );
  await server.sql(`INSERT INTO search_blocks VALUES (99, 1, 'x', 'hunter2', '')`);
  const { status, stdout, stderr } = await lucernaOn(server, 'rebuild');
  expect([status, stdout]).toEqual([
    0,
    'Mended 8 functions and 5 changes, and built the search index again.\n',
  ]);
  expect(stderr).toMatch(/checking the history[^]*mending the records[^]*building the search index/);
  expect(await rowsOf(tables)).toEqual(before);
  expect(await lc.ok('audit', 'verify', '--checkpoint', checkpoint)).toContain('Intact');
});

it('lost blocks show in verify and stats, and the job brings them back, as it does what a cache has kept', async () => {
  await server.sql(`DELETE FROM search_blocks`);
  expect(await lc.json('search', 'many123')).toEqual([]);
  const broken = { status: 1, stdout: `Broken: the search index lacks block 0${HINT}.\n` };
  expect(await lc('audit', 'verify')).toMatchObject(broken);
  expect(await lucernaOn(server, 'verify')).toMatchObject(broken);
  expect(await lc.ok('stats')).toMatch(/Search index: +has lost 207 changes, .* "lucerna rebuild"/);

  await server.sql(
    `UPDATE functions SET name = 'forged' WHERE ${of('many8')}; DELETE FROM functions WHERE ${of('many9')}`,
  );
  expect(await team.ann.names(['many8', 'many9'])).toEqual(['forged', undefined]);
  expect(await lc.ok('jobs', 'start', 'rebuild', '--follow')).toContain('Mended 2 functions and 0 changes');
  expect(await team.ann.names(['many8', 'many9'])).toEqual(['many8', 'many9']);
  expect(await lc.json('search', 'many123')).toMatchObject([{ name: 'many123' }]);
  expect(await lc.ok('stats')).toMatch(/Search index: +up to date/);
});

it.each([
  [`UPDATE changes SET name = 'forged' WHERE id = 2`, 'push 1 was altered'],
  ['UPDATE changes SET original_id = 2 WHERE id = 5', 'push 2 was altered'],
  ['UPDATE changes SET withdrawal_id = 9 WHERE id = 2', 'withdrawal 9, which is in no event'],
])('a rebuild refuses, and changes nothing, after %s', async (tampering, message) => {
  onTestFinished(() => server.sql(RESTORE));
  await server.sql(`${tampering}; DELETE FROM functions WHERE ${of('many0')}`);
  const before = await rowsOf(DERIVED);
  expect(await verdict()).not.toContain('rebuild');
  const { status, stderr } = await lucernaOn(server, 'rebuild');
  expect([status, stderr]).toEqual([1, expect.stringMatching(`nothing was rebuilt: .*${message}`)]);
  expect(await rowsOf(DERIVED)).toEqual(before);
});

describe('verify raises no false alarm', () => {
  it("about another demangler's spelling", () => {
    // Before this version moves, add a migration that empties the search index, so that searches find its spellings.
    expect(createRequire(import.meta.url)('gecko-profiler-demangle/package.json').version).toBe('0.4.0');
    const record = { name: Buffer.from('_ZN6Cipher7decryptEPhi'), metadata: Buffer.alloc(0) };
    for (const stored of ['\t_zn6cipher7decryptephi\tcipher::decrypt(u8 *)\t', '\t_zn6cipher7decryptephi\t'])
      expect(lineLike(stored, record)).toBe(stored);
  });

  it('while the indexer is behind, also in a block that it has begun', async () => {
    await stopIndexer();
    const again = [pushed('many5', { name: 'many5' }), pushed('late', { name: 'late' })];
    await team.bob.push(again);
    expect(await verdict()).toBe('intact');
    expect(await lc.json('stats')).toMatchObject({ unindexed: 2, lostFromIndex: 0 });
  });

  it('about a block that is too large to index', async () => {
    await indexed(server);
    const indexer = await stopIndexer();
    const comment = 'x'.repeat(900_000);
    for (let i = 0; i < 5; i++) await team.bob.push([pushed(`large${i}`, { name: 'large', comment })]);
    expect(await verdict()).toBe('intact');
    await indexer.query(`SELECT pg_advisory_unlock(${INDEX_LOCK})`);
    await indexed(server);
    expect(await server.sql('SELECT FROM search_blocks WHERE texts IS NULL')).toHaveLength(1);
    expect(await verdict()).toBe('intact');
  });
});

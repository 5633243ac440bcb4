import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { PushMode } from '#api/generated/lucerna/v1/outcome.js';
import { PullRequest, PushedFunction } from '#api/generated/lucerna/v1/records.js';
import { Connection } from '../../apps/server/store/database/pool.js';
import { readHistory } from '../../apps/server/store/history/read-histories.js';
import { servedNow } from '../../apps/server/store/history/replay.js';
import { takeChangeIds } from '../../apps/server/store/history/push-ids.js';
import { lcFor, passwordOf } from '../support/lc.js';
import { md5, pushed, pushHeader, recordsClient } from '../support/records.js';
import { startServer } from '../support/server.js';

let server, admin, ann, database;
const prototype = 'int open_config(const char *path)';
const words = (stem, count) => Array.from({ length: count }, (_, i) => `${stem}_${i}`);
const counted = ({ counts }) => Object.fromEntries(Object.entries(counts).filter(([, count]) => count));
const stored = async () =>
  (await server.sql('SELECT (SELECT count(*) FROM pushes) p, count(*) c FROM changes'))[0];
const waitersReach = async (count) => {
  while ((await server.sql('SELECT FROM pg_locks WHERE NOT granted')).length < count) await sleep(10);
};

async function inOpenTransaction() {
  const connection = new Connection({ connectionString: server.databaseUrl });
  onTestFinished(() => connection.end());
  await connection.connect();
  await connection.query('BEGIN');
  return connection;
}

beforeAll(async () => {
  server = await startServer();
  await lcFor(server).addUser('ann', 'analyst');
  admin = recordsClient(server);
  ann = recordsClient(server, { user: 'ann', password: passwordOf('ann') });
  database = new Connection({ connectionString: server.databaseUrl });
  await database.connect();
});

afterAll(async () => {
  for (const client of [admin, ann]) client.close();
  await database.end();
  await server.stop();
});

describe('deciding', () => {
  it('serves the higher score, and keeps the loser in history', async () => {
    const outcomes = [];
    for (const metadata of [{ name: 'maybe_open' }, { name: 'open_config', prototype }, { name: 'other' }]) {
      outcomes.push(counted(await admin.push([pushed('better', metadata)])));
    }
    expect(outcomes).toEqual([{ added: 1 }, { replaced: 1 }, { outscored: 1 }]);
    expect(await admin.names(['better', 'unknown'])).toEqual(['open_config', undefined]);
    const { changes } = await readHistory(database, md5('better'));
    expect(changes.map(({ outcome }) => outcome)).toEqual(['added', 'replaced', 'outscored']);
  });

  it('takes a tie only as a correction: same user, input file and address', async () => {
    await ann.push([pushed('tie', { name: 'first' })]);
    await admin.push([pushed('tie', { name: 'other_user' })]);
    await ann.push([pushed('tie', { name: 'other_file' })], { inputMd5: md5('other') });
    await ann.push([pushed('tie', { name: 'other_address' }, 0x5000n)]);
    expect(await ann.names(['tie'])).toEqual(['first']);
    await ann.push([pushed('tie', { name: 'corrected' })]);
    expect(await ann.names(['tie'])).toEqual(['corrected']);
  });

  it('keeps, merges and overrides', async () => {
    const push = async (mode, metadata) => counted(await admin.push([pushed('modes', metadata)], { mode }));
    expect(await push(PushMode.KEEP, { name: 'first', comment: 'Opens it.' })).toEqual({ added: 1 });
    expect(await push(PushMode.KEEP, { name: 'richer', prototype, comment: 'x' })).toEqual({ keptOut: 1 });
    expect(await push(PushMode.MERGE, { name: 'sub_401000', prototype })).toEqual({ merged: 1 });
    const [{ metadata }] = await admin.pull(['modes']);
    expect(metadata).toMatchObject({ name: 'first', comment: 'Opens it.' });
    expect(metadata.prototype).toContain('(const char *path)');
    expect(await push(PushMode.OVERRIDE, { name: 'forced' })).toEqual({ replaced: 1 });
    expect((await admin.pull(['modes']))[0].metadata).toMatchObject({ name: 'forced', comment: '' });
  });

  it('adds no change for what a user said last for an input file, won or lost', async () => {
    const file = [
      pushed('again', { name: 'winner', prototype }),
      pushed('again', { name: 'loser' }, 0x9000n),
    ];
    expect(counted(await admin.push(file))).toEqual({ added: 1, outscored: 1 });
    expect(counted(await ann.push(file))).toEqual({ confirmed: 1, outscored: 1 });
    expect(counted(await ann.push(file))).toEqual({ repeated: 2 });
    expect(counted(await ann.push(file, { inputMd5: md5('other') }))).toEqual({ confirmed: 1, outscored: 1 });
    const withEvidence = [{ ...file[0], refs: Buffer.from([1]), looseKey: md5('loose') }];
    expect(counted(await admin.push(withEvidence))).toEqual({ confirmed: 1 });
    expect(counted(await admin.push(withEvidence))).toEqual({ repeated: 1 });
    expect(counted(await admin.push(file))).toEqual({ repeated: 2 });
    expect(counted(await admin.push([file[1]], { mode: PushMode.OVERRIDE }))).toEqual({ replaced: 1 });
  });

  it('always serves what a replay of the history gives', async () => {
    const submission = fc.record({
      word: fc.constantFrom('a', 'b', 'c'),
      address: fc.constantFrom(1n, 2n ** 64n - 16n),
      name: fc.constantFrom('one', 'two', 'sub_401000'),
      comment: fc.constantFrom('', 'A comment.'),
      prototype: fc.constantFrom('', prototype),
    });
    const push = fc.record({
      byAnn: fc.boolean(),
      mode: fc.nat(3),
      file: fc.constantFrom('x', 'y'),
      submissions: fc.array(submission, { maxLength: 5 }),
    });
    let run = 0;
    const property = fc.asyncProperty(fc.array(push, { minLength: 4, maxLength: 8 }), async (pushes) => {
      const own = (word) => `replay ${run} ${word}`;
      const all = (run++, ['a', 'b', 'c'].map(own));
      for (const { byAnn, mode, file, submissions } of pushes) {
        const functions = submissions.map(({ word, address, ...rest }) => pushed(own(word), rest, address));
        await (byAnn ? ann : admin).push(functions, { mode, inputMd5: md5(file) });
        const replayed = [];
        for (const word of all)
          replayed.push((await servedNow(await readHistory(database, md5(word))))?.record);
        expect((await admin.pull(all, { raw: true })).map((each) => each?.raw)).toEqual(replayed);
      }
    });
    await fc.assert(property, { seed: 7, numRuns: 25 });
  });

  it('decides a function by what the same push said of it some thousand functions before', async () => {
    await admin.push([pushed('apart_stored', { name: 'sub_401000' })], { inputMd5: md5('earlier') });
    const said = [{ name: 'plain' }, { name: 'typed', prototype }, { name: 'late' }, { name: 'late' }];
    const functions = said.flatMap((metadata, i) => [
      ...['apart_stored', 'apart_new'].map((word) => pushed(word, metadata)),
      ...words(`between_${i}`, 2000).map((name) => pushed(name, { name })),
    ]);
    const counts = { added: 8001, replaced: 3, outscored: 2, repeated: 2 };
    expect(counted(await admin.push(functions))).toEqual(counts);
    expect(await admin.names(['apart_stored', 'apart_new'])).toEqual(['typed', 'typed']);
  });
});

describe('bad input', () => {
  it('refuses a faulty function by itself, with the cause', async () => {
    const { counts, refused, refusals } = await admin.push([
      pushed('sound', { name: 'sound' }),
      pushed('bad C', { name: 'bad', prototype: 'int bad(char *, @)' }, 0x10n),
      { ...pushed('short', { name: 'short' }), hash: Buffer.alloc(5) },
      PushedFunction.create({ hash: md5('empty') }),
      PushedFunction.create({ hash: md5('nul'), raw: { name: Buffer.from('a\0b') } }),
      PushedFunction.create({ hash: md5('huge'), raw: { metadata: Buffer.alloc(3 << 20) } }),
    ]);
    expect([counts.added, refused, refusals[0].address]).toEqual([1, 5, 0x10n]);
    expect(refusals.map(({ index, reason }) => `${index} ${reason}`)).toEqual([
      expect.stringMatching(/^1 .*prototype.*17/),
      '2 the hash has 5 bytes, not 16',
      '3 it has neither metadata nor a raw record',
      '4 the name holds a NUL byte',
      '5 the metadata has 3145728 bytes; the limit is 2097152',
    ]);
  });

  it('stores nothing of a push that is malformed, cut short, abandoned or a dry run', async () => {
    const before = await stored();
    const part = { header: pushHeader(), functions: [pushed('cut', { name: 'cut' })], last: false };
    await expect(admin.rpc.push([part])).rejects.toThrow('without a message marked as last');
    await expect(admin.rpc.push([{ ...part, header: undefined }])).rejects.toThrow('header');
    await expect(admin.rpc.push([part, part])).rejects.toThrow('header');
    await expect(admin.push(part.functions, { inputMd5: Buffer.alloc(3) })).rejects.toThrow(
      '3 bytes, not 16',
    );
    await expect(admin.push(part.functions, { mode: 9 })).rejects.toThrow('no push mode 9');
    async function* abandoned() {
      yield part;
      throw new Error('gave up');
    }
    await expect(admin.rpc.push(abandoned())).rejects.toThrow('gave up');
    expect(await admin.push(part.functions, { dryRun: true })).toMatchObject({
      pushId: 0,
      counts: { added: 1 },
    });
    expect([await stored(), await admin.names(['cut'])]).toEqual([before, [undefined]]);
  });

  it('refuses a pull of a bad hash, or of too many', async () => {
    const pull = (hashes) => admin.rpc.pull(PullRequest.create({ hashes }));
    await expect(pull([md5('a'), Buffer.alloc(4)])).rejects.toThrow('hash 2 has 4 bytes');
    await expect(pull(words('many', 10_001).map(md5))).rejects.toThrow('the limit is 10000');
  });
});

it('streams a push too large for memory, and pulls it back in order', async () => {
  const parts = words('part', 6).map((part) => words(part, 5000));
  const requests = parts.map((part, i) => ({
    header: i === 0 ? pushHeader() : undefined,
    functions: part.map((name) => pushed(name, { name })),
    last: false,
  }));
  const better = pushed('part_0_0', { name: 'part_0_0', prototype });
  const response = await admin.rpc.push([...requests, { functions: [better], last: true }]);
  expect(counted(response)).toEqual({ added: 30_000, replaced: 1 });
  const names = [];
  const asked = parts.map((part) => PullRequest.create({ hashes: [md5('unknown'), ...part.map(md5)] }));
  for await (const { functions } of admin.rpc.pullMany(asked)) {
    names.push(...functions.map(({ metadata }) => metadata.name));
  }
  expect(names).toEqual(parts.flat());
});

it('answers each request of an open stream as it comes, and marks where each answer ends', async () => {
  const long = words('long', 300);
  await admin.push(long.map((name) => pushed(name, { name, comment: 'x'.repeat(1000) })));
  const requests = new PassThrough({ objectMode: true });
  const responses = admin.rpc.pullMany(requests);
  async function ask(asked) {
    requests.write(PullRequest.create({ hashes: asked.map(md5) }));
    const messages = [];
    while (!messages.at(-1)?.last) messages.push((await responses.next()).value);
    return [messages.length, messages.flatMap(({ functions }) => functions.map(({ pulls }) => pulls))];
  }
  expect(await ask(['unknown'])).toEqual([1, []]);
  expect(await ask(long)).toEqual([2, long.map(() => 0)]);
  expect(await ask(['long_7'])).toEqual([1, [1]]);
  requests.end();
  expect((await responses.next()).done).toBe(true);
});

describe('at the same time', () => {
  it('racing pushes end as if one had followed another', async () => {
    const all = words('race', 4500);
    const responses = await Promise.all(
      [0, 1, 2, 3].map((rank) => {
        const metadata = { name: `racer_${rank}`, prototype: rank === 2 ? prototype : '' };
        const functions = (rank % 2 ? all : all.toReversed()).map((word) => pushed(word, metadata));
        return admin.push(functions, { inputMd5: md5(`racer ${rank}`) });
      }),
    );
    expect(responses.reduce((sum, { counts }) => sum + counts.added, 0)).toBe(all.length);
    expect(new Set(await admin.names(all))).toEqual(new Set(['racer_2']));
  });

  it('racing merges lose no item', async () => {
    const offsets = Array.from({ length: 24 }, (_, i) => i + 1);
    const merge = (offset) =>
      admin.push(
        [pushed('merges', { name: 'f', instructionComments: [{ offset, text: `At ${offset}.` }] })],
        {
          mode: PushMode.MERGE,
        },
      );
    await Promise.all(offsets.map(merge));
    const [{ metadata }] = await admin.pull(['merges']);
    expect(metadata.instructionComments.map(({ offset }) => offset)).toEqual(offsets);
  });

  it('a push held up in its transaction delays no pull, and no push of other functions', async () => {
    await admin.push([pushed('held', { name: 'old' })]);
    await database.query('BEGIN');
    await database.query('SELECT FROM functions WHERE hash = $1 FOR UPDATE', [md5('held')]);
    const waiting = admin.push([pushed('half', { name: 'half' }), pushed('held', { name: 'new' })]);
    await waitersReach(1);
    await ann.push([pushed('free', { name: 'free' })]);
    expect(await ann.names(['half', 'held', 'free'])).toEqual([undefined, 'old', 'free']);
    await database.query('COMMIT');
    await waiting;
    expect(await ann.names(['half', 'held'])).toEqual(['half', 'new']);
  });

  it('a push ends although a lock on its whole table, as for VACUUM FULL, is waiting for it', async () => {
    await admin.push([pushed('locked', { name: 'old' })]);
    const [row, table] = [await inOpenTransaction(), await inOpenTransaction()];
    await row.query('SELECT FROM functions WHERE hash = $1 FOR UPDATE', [md5('locked')]);
    const functions = ['locked', ...words('behind', 6000)].map((name) => pushed(name, { name }));
    const waiting = admin.push(functions);
    await waitersReach(1);
    const locked = table.query('LOCK functions; COMMIT');
    await waitersReach(2);
    await row.query('COMMIT');
    expect(counted(await waiting)).toEqual({ added: 6000, replaced: 1 });
    await locked;
  });

  it('open transactions take ranges of change ids that never overlap', async () => {
    const connections = await Promise.all([1, 2, 3, 4].map(inOpenTransaction));
    const firsts = [];
    await Promise.all(
      connections.map(async (connection) => {
        for (let i = 0; i < 500; i++) firsts.push(await takeChangeIds(connection, 3));
      }),
    );
    firsts.sort((a, b) => a - b);
    expect(firsts).toEqual(firsts.map((_, i) => firsts[0] + 3 * i));
  });
});

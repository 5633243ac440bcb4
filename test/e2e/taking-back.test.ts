import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { parseFilter } from '#input/filter.js';
import { PushMode } from '#api/generated/lucerna/v1/outcome.js';
import { WithdrawalsService, WithdrawRequest } from '#api/generated/lucerna/v1/withdrawals.js';
import { verifyDatabase } from '../../apps/server/features/audit/verify.js';
import { Database } from '../../apps/server/store/database/database.js';
import { NO_INPUT } from '../../apps/server/store/pushes/push.js';
import { PushRecorder } from '../../apps/server/store/history/push-recorder.js';
import { takeChangeIds } from '../../apps/server/store/history/push-ids.js';
import { lcFor, passwordOf } from '../support/lc.js';
import { md5, pushed, recordsClient } from '../support/records.js';
import { startServer } from '../support/server.js';

let server, lc, lcAnn, admin, ann;
beforeAll(async () => {
  server = await startServer();
  lc = lcFor(server);
  lcAnn = lcFor(server, await lc.addUser('ann', 'analyst'));
  admin = recordsClient(server);
  ann = recordsClient(server, { user: 'ann', password: passwordOf('ann') });
});
afterEach(async () => expect((await verifyDatabase(server.databaseUrl)).firstBreak).toBeUndefined());
afterAll(() => {
  for (const client of [admin, ann]) client.close();
  return server.stop();
});

const hex = (word) => md5(word).toString('hex');
const rpc = (client = admin) => client.connection.client(WithdrawalsService);
const request = (filter, more = {}) => WithdrawRequest.create({ filter: parseFilter(filter), ...more });
const events = async () => (await server.sql('SELECT count(*)::int FROM events'))[0].count;
const served = async (word) => (await admin.pull([word]))[0]?.metadata;

/** Pushes one function, and gives the ids of the push and the change as text. */
async function say(word, metadata, mode = PushMode.OVERRIDE, client = admin, file = 'input') {
  const { pushId } = await client.push([pushed(word, metadata)], { mode, inputMd5: md5(file) });
  const [{ id }] = await server.sql('SELECT id FROM changes WHERE push_id = $1', [pushId]);
  return { push: String(pushId), change: id };
}

describe('hist del', () => {
  it('shows what would happen, stores nothing until told, and keeps who and why', async () => {
    await say('back', { name: 'good' });
    await say('same', { name: 'kept', comment: 'rich' });
    const { pushId } = await ann.push([
      pushed('back', { name: 'bad', comment: 'wrong' }),
      pushed('gone', { name: 'new' }),
      pushed('same', { name: 'poor' }),
    ]);
    const [del, before] = [['hist', 'del', '--push', String(pushId)], await events()];
    const shown = await lc.ok(...del, '--dry-run');
    expect(shown).toContain(
      'Would withdraw 3 changes of 3 functions: 1 back to another record, 1 no longer served, 1 unchanged.',
    );
    expect(shown).toContain(`${hex('back')}  bad -> good (change`);
    expect(shown).toContain(`${hex('gone')}  new -> (nothing)`);
    expect(await lc(...del)).toMatchObject({
      status: 2,
      stdout: shown,
      stderr: expect.stringContaining('--yes'),
    });
    expect([await events(), await admin.names(['back', 'gone'])]).toEqual([before, ['bad', 'new']]);

    const done = await lc.json(...del, '--yes', '--reason', 'wrong file');
    expect(done).toMatchObject({ dryRun: false, changes: 3, replaced: 1, removed: 1, unchanged: 1 });
    expect(await admin.names(['back', 'gone', 'same'])).toEqual(['good', undefined, 'kept']);
    expect(await lc.ok('hist', 'show', '--push', String(pushId), '--details')).toMatch(/admin.*wrong file/);
    expect(await lc.ok(...del)).toContain('Nothing to withdraw');
    expect(await events()).toBe(before + 1);
  });

  it('takes a change out of a later merge, and lets a loser win', async () => {
    await say('merge', { name: 'first' });
    const bad = await say('merge', { name: 'first', comment: 'bad' }, PushMode.MERGE);
    await say('merge', { name: 'first', repeatableComment: 'later' }, PushMode.MERGE);
    await rpc().withdraw(request({ change: bad.change }));
    expect(await served('merge')).toMatchObject({ comment: '', repeatableComment: 'later' });

    const winner = await say('loser', { name: 'winner', comment: 'rich' });
    await say('loser', { name: 'loser' }, PushMode.IF_BETTER, ann);
    await rpc().withdraw(request({ change: winner.change }));
    expect(await admin.names(['loser'])).toEqual(['loser']);
  });

  it('withdraws what was previewed, and not what arrived since', async () => {
    await say('early', { name: 'seen_early' });
    const { preview } = await rpc().withdraw(request({ func: 'seen_*' }, { dryRun: true }));
    await say('late', { name: 'seen_late' });
    expect(await rpc().withdraw(request({ func: 'seen_*' }, { preview }))).toMatchObject({ changes: 1 });
    expect(await admin.names(['early', 'late'])).toEqual([undefined, 'seen_late']);
  });

  it('refuses when the filter has come to mean other changes', async () => {
    for (const name of ['one', 'two', 'three']) await say('last', { name });
    const last = { hash: hex('last'), lastFuncRecord: true };
    const { preview } = await rpc().withdraw(request(last, { dryRun: true }));
    await rpc().withdraw(request(last));
    await expect(rpc().withdraw(request(last, { preview }))).rejects.toThrow('no longer selects');
    expect(await admin.names(['last'])).toEqual(['two']);
  });

  it('refuses no filter, and a bad reason or preview', async () => {
    expect(await lc('hist', 'del', '--yes')).toMatchObject({ status: 2 });
    for (const call of [rpc().withdraw, rpc().purge]) {
      await expect(call(WithdrawRequest.create())).rejects.toThrow('give a filter');
      await expect(call(request({}))).rejects.toThrow('give a filter');
      for (const reason of ['a\0b', 'x'.repeat(1001)])
        await expect(call(request({ push: '1' }, { reason }))).rejects.toThrow('a reason has at most');
      await expect(call(request({ push: '1' }, { preview: 'x' }))).rejects.toThrow('not one that a dry run');
    }
  });

  it('lets an analyst withdraw only their own changes', async () => {
    await say('shared', { name: 'admins' });
    await say('shared', { name: 'anns' }, PushMode.OVERRIDE, ann);
    const del = ['hist', 'del', '--hash', hex('shared'), '--yes'];
    expect(await lcAnn(...del)).toMatchObject({
      status: 5,
      stderr: expect.stringContaining('only your own'),
    });
    expect(await admin.names(['shared'])).toEqual(['anns']);
    await lcAnn.ok(...del, '--username', 'ann');
    expect(await admin.names(['shared'])).toEqual(['admins']);
  });

  it('counts all of a large push, and lists a part', async () => {
    const words = Array.from({ length: 1200 }, (_, i) => `large ${i}`);
    const { pushId } = await admin.push(words.map((word) => pushed(word, { name: 'x' })));
    const { changes, removed, effects } = await rpc().withdraw(request({ push: String(pushId) }));
    expect([changes, removed, effects.length]).toEqual([1200, 1200, 100]);
    expect((await admin.names(words)).filter(Boolean)).toEqual([]);
  });
});

describe('revert', () => {
  it('serves an old record again, as a push that names the change and can be withdrawn', async () => {
    const { change } = await say('revert', { name: 'old' });
    await say('revert', { name: 'new', comment: 'richer' });
    const { pushId } = await lcAnn.json('revert', change);
    expect(await served('revert')).toMatchObject({ name: 'old', comment: '' });
    expect(
      await server.sql('SELECT kind, mode, user_name, origin FROM pushes WHERE id = $1', [pushId]),
    ).toEqual([{ kind: 'revert', mode: 'override', user_name: 'ann', origin: `change ${change}` }]);
    expect(await lc.ok('revert', change)).toContain('already; nothing was changed');
    await rpc(ann).withdraw(request({ push: String(pushId) }));
    expect(await admin.names(['revert'])).toEqual(['new']);
  });

  it('takes the union for a merged change', async () => {
    await say('union', { name: 'a', comment: 'held' });
    const { change } = await say('union', { name: 'b' }, PushMode.MERGE);
    await say('union', { name: 'c' });
    await rpc().revert({ changeId: Number(change) });
    expect(await served('union')).toMatchObject({ name: 'b', comment: 'held' });
  });

  it('refuses an unknown or purged change', async () => {
    expect(await lc('revert', '99999999')).toMatchObject({ status: 6 });
    const { change } = await say('erased', { name: 'erased' });
    await rpc().purge(request({ change }));
    await expect(rpc().revert({ changeId: Number(change) })).rejects.toThrow('was purged');
  });
});

describe('hist purge', () => {
  async function tablesHolding(text) {
    const found = [];
    for (const { name } of await server.sql(
      `SELECT format('%I.%I', schemaname, tablename) AS name FROM pg_tables
       WHERE schemaname NOT IN ('pg_catalog', 'information_schema') ORDER BY 1`,
    )) {
      const sql = `SELECT FROM ${name} t WHERE t::text ILIKE $1 OR t::text LIKE $2`;
      const rows = await server.sql(sql, [`%${text}%`, `%${Buffer.from(text).toString('hex')}%`]);
      if (rows.length > 0) found.push(name.replace('public.', ''));
    }
    return found;
  }

  /** A rescore's entry, which copies what is served. */
  async function recordRescore(word) {
    const [row] = await server.sql('SELECT * FROM functions WHERE hash = $1', [md5(word)]);
    const record = { name: row.name, size: Number(row.size), metadata: row.metadata };
    const database = new Database(server.databaseUrl, 1);
    await database.transaction(async (client) => {
      const header = { ...NO_INPUT, kind: 'rescore', user: 'lucerna', mode: 'override' };
      const recorder = new PushRecorder(client, header);
      const id = await takeChangeIds(client, 1);
      await recorder.add([
        { id, hash: row.hash, address: 0n, record, score: row.score, outcome: 'replaced' },
      ]);
      await recorder.finish();
    });
    await database.close();
  }

  it('leaves the secret in no table, and the fact in the history', async () => {
    await say('secret', { name: 'plain' });
    const secret = pushed('secret', { name: 'key_hunter2', comment: 'hunter2' });
    const evidence = { looseKey: Buffer.from('hunter2'.padEnd(16)), refs: Buffer.from('hunter2') };
    const { pushId } = await admin.push([{ ...secret, ...evidence }]);
    await say('secret', { name: 'plain', repeatableComment: 'later' }, PushMode.MERGE);
    await recordRescore('secret');
    await vi.waitFor(
      async () => expect(await tablesHolding('hunter2')).toEqual(['changes', 'functions', 'search_blocks']),
      { timeout: 30_000, interval: 300 },
    );
    expect(await lc.ok('hist', 'purge', '--push', String(pushId), '--yes', '--reason', 'a key')).toMatch(
      /^Purged 2 changes of 1 function \(purge \d+\)/,
    );
    expect(await tablesHolding('hunter2')).toEqual([]);
    expect(server.output()).not.toContain('hunter2');
    expect(await served('secret')).toMatchObject({ name: 'plain', comment: '', repeatableComment: 'later' });
    expect(await lc.ok('hist', 'show', '--push', String(pushId), '--details')).toMatch(
      /purged.*admin.*a key/i,
    );
  });

  it('erases a change that was withdrawn before, which keeps its withdrawal', async () => {
    const { change } = await say('twice', { name: 'swordfish' });
    const { withdrawalId } = await rpc().withdraw(request({ change }));
    const purge = await rpc().purge(request({ change }));
    expect(
      await server.sql('SELECT withdrawal_id::int, purge_id::int FROM changes WHERE id = $1', [change]),
    ).toEqual([{ withdrawal_id: withdrawalId, purge_id: purge.withdrawalId }]);
    expect(await tablesHolding('swordfish')).toEqual([]);
    expect(await rpc().purge(request({ change }))).toMatchObject({ withdrawalId: 0, changes: 0 });
  });

  it('tells of confirmations and reverts that hold the same content', async () => {
    const secret = { name: 'f', comment: 'open sesame' };
    const { change } = await say('copied', secret);
    const confirmation = await say('copied', secret, PushMode.IF_BETTER, ann, 'another file');
    const merged = await say('copied', { name: 'g' }, PushMode.MERGE);
    const last = await say('copied', { name: 'h' });
    await rpc().revert({ changeId: Number(merged.change) });
    const copies = [confirmation.change, String(Number(last.change) + 1)];
    expect(await lc.ok('hist', 'purge', '--change', change, '--yes')).toContain(
      `The same content remains in 2 other changes: ${copies.join(', ')}.`,
    );
    for (const copy of copies) await rpc().purge(request({ change: copy }));
    expect(await tablesHolding('sesame')).toEqual([]);
  });
});

it('raises no false alarm while pushes, withdrawals and purges race over the same functions', async () => {
  const words = Array.from({ length: 30 }, (_, i) => `race ${i}`);
  async function write(writer) {
    for (let round = 0; round < 12; round++) {
      const functions = words.map((word, i) =>
        pushed(word, { name: `w${writer}_${round}`, comment: (i + round) % 3 ? '' : `by ${writer}` }),
      );
      const { pushId } = await admin.push(functions, {
        mode: (writer + round) % 4,
        inputMd5: md5(`${writer}`),
      });
      if (round % 2)
        await rpc()[round % 4 === 1 ? 'withdraw' : 'purge'](request({ push: `${pushId - 2}..${pushId}` }));
    }
  }
  const race = { over: false };
  const writing = Promise.all([0, 1, 2].map(write)).finally(() => (race.over = true));
  const heads = new Set();
  while (!race.over) {
    const { firstBreak, checkpoint } = await verifyDatabase(server.databaseUrl);
    expect(firstBreak).toBeUndefined();
    heads.add(checkpoint);
  }
  await writing;
  expect(heads.size).toBeGreaterThan(1);
});

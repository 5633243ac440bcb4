// Functions that share a hash, as a push reports them and as they are shown and found.
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { FilesService } from '#api/generated/lucerna/v1/files.js';
import { PushMode } from '#api/generated/lucerna/v1/outcome.js';
import { SearchService } from '#api/generated/lucerna/v1/search.js';
import { fixture } from '../support/fixtures.js';
import { collect, indexed } from '../support/history.js';
import { basic, httpApiFor } from '../support/http.js';
import { lcFor } from '../support/lc.js';
import { luminaAs, newFunction, newUser, pullNames } from '../support/lumina.js';
import { md5, pushed, recordsClient } from '../support/records.js';
import { startServer } from '../support/server.js';
import { counted, only, teamOn } from '../support/team.js';

let server, team, lc, api, search;
beforeAll(async () => {
  server = await startServer();
  [team, api, lc] = [await teamOn(server), await httpApiFor(server), lcFor(server)];
  search = team.admin.connection.client(SearchService);
});
afterAll(() => (team.close(), server.stop()));

const hex = (word) => md5(word).toString('hex');
const from = (file, more = {}) => ({
  inputMd5: md5(file),
  inputPath: `/re/${file}`,
  countTwins: true,
  ...more,
});
const twinsOf = ({ twins }) => counted({ counts: twins ?? {} });
const show = (text, twins = true) => collect(search.show({ function: text, limit: 0, twins }));
const shownNames = async (text, twins?) => (await show(text, twins)).map(({ metadata }) => metadata.name);
const find = async (text, twins = true) =>
  (await collect(search.find({ text, after: 0, limit: 0, twins }))).flatMap(({ functions }) => functions);
const foundNames = async (text, twins?) => (await find(text, twins)).map(({ name }) => name);

/** `word_a`, `word_b` and so on, under the hash of `word`, at 0x1000, 0x2000 and so on. */
const family = (word, ...records) =>
  records.map((record, i) => pushed(word, { name: `${word}_${'abc'[i]}`, ...record }, BigInt(i + 1) << 12n));

describe('a push', () => {
  it('counts twins apart, in a dry run too, and leaves the outcomes as they were', async () => {
    const functions = family('count', {}, {}, { comment: 'Scores more' });
    for (const dryRun of [true, false]) {
      const result = await team.ann.push(functions, from('count', { dryRun }));
      expect(counted(result)).toEqual({ added: 1, outscored: 1, replaced: 1 });
      expect(twinsOf(result)).toEqual({ outscored: 1, replaced: 1 });
    }
    const again = await team.bob.push(functions, from('count'));
    expect([counted(again), twinsOf(again)]).toEqual([{ outscored: 2, confirmed: 1 }, { outscored: 2 }]);
    const kept = await team.admin.push(functions, from('other', { mode: PushMode.KEEP }));
    expect(twinsOf(kept)).toEqual({ keptOut: 2 });
    expect((await team.bob.push(functions, from('third', { countTwins: undefined }))).twins).toBeUndefined();
  });

  it('does not take another opinion for a twin', async () => {
    await team.ann.push(
      [...family('one', { comment: 'Better' }), ...family('two', {}, { comment: 'Better' }, {})],
      from('opinions'),
    );
    const opinions = [
      pushed('one', { name: 'other_name' }, 0x1000n),
      pushed('two', { name: 'other_c' }, 0x3000n),
    ];
    const result = await team.bob.push(opinions, from('opinions'));
    expect([counted(result), twinsOf(result)]).toEqual([{ outscored: 2 }, {}]);
    expect(await foundNames('other_')).toEqual([]);
  });

  it('sees twins that lie far apart, and one that takes over displaces nobody', async () => {
    await team.ann.push(family('far', { comment: 'Mine' }), from('far 1'));
    const [a, b] = family('far', { comment: 'Mine' }, { prototype: 'int f(int)' });
    const between = Array.from({ length: 5500 }, (_, i) => pushed(`far ${i}`, { name: `filler${i}` }));
    const result = await team.bob.push([b, ...between, a], from('far 2'));
    expect(twinsOf(result)).toEqual({ replaced: 1, outscored: 1 });
    expect(result.displaced).toBe(0);
    expect(await shownNames(hex('far'))).toEqual(['far_b', 'far_a']);
  });

  it('still reports the work on the twin that an override renames', async () => {
    await team.ann.push(family('work', { prototype: 'int f(int)' }, { comment: 'Took a day' }), from('work'));
    const renamed = pushed('work', { name: 'work_z' }, 0x2000n);
    const result = await team.bob.push([renamed], from('work', { mode: PushMode.OVERRIDE }));
    expect([counted(result), twinsOf(result)]).toEqual([{ replaced: 1 }, {}]);
    expect(result.displacements).toMatchObject([
      { name: 'work_z', formerName: 'work_b', users: ['ann'], topics: ['name', 'comment'] },
    ]);
    expect(await foundNames('work_')).toEqual(['work_z', 'work_a']);
  });

  it("is listed with its twins, also if it was IDA's", async () => {
    const ida = await luminaAs(server);
    await ida.push(
      ['ida_a', 'ida_b', 'ida_c'].map((name, i) => ({
        ...newFunction(name, undefined, md5('ida')),
        address: BigInt(i + 1) << 8n,
      })),
    );
    const latest = async () => (await lc.json('hist', 'pushes', '-m', '1'))[0];
    await expect.poll(async () => twinsOf(await latest()), { timeout: 20_000 }).toEqual({ outscored: 2 });
    const push = await latest();
    expect(counted(push)).toEqual({ added: 1, outscored: 2 });
    expect(await lc.ok('hist', 'pushes', '-m', '1')).toMatch(/Twins +From\n.*if-better +1( +0){6} +2\b/);
    expect(await api.ok(`GET /pushes/${push.id}`)).not.toHaveProperty('twins');
    const { items } = await api.ok(`GET /changes?push=${push.id}&twins=true`);
    expect(items.map(({ twin }) => twin)).toEqual([true, true, false]);
  });

  it('is worded by lc without losers', async () => {
    const [report] = await lc.json('push', fixture('cpp/shapes'), '--dry-run');
    expect(report.twins.outscored).toBeGreaterThan(0);
    expect(report.twins.outscored).toBe(report.outscored);
    const text = await lc.ok('push', fixture('cpp/shapes'));
    expect(text).toMatch(/\d+ added, \d+ twins?/);
    expect(text).not.toMatch(/outscored|replaced/);
  });
});

describe('the functions under a hash', () => {
  const names = ['_ZN6Cipher7encryptEv', '_ZN6Cipher7decryptEv', '_ZN6Cipher5resetEv'];
  const cipher = family('cipher', { name: names[0] }, { name: names[1], comment: '' }, { name: names[2] });
  beforeAll(async () => {
    cipher[0].metadata!.prototype = 'int f(int)';
    cipher[1].metadata!.comment = 'Undoes the whitening';
    await team.ann.push(cipher, from('one.so'));
    await team.bob.push([{ ...cipher[1], address: 0x7000n }], from('two.so'));
  });

  it('are shown with their own records and places, the served one first', async () => {
    const [first, second, third] = await lc.json('show', hex('cipher'));
    expect([first.name, second.name, third.name]).toEqual(names);
    expect(first.twin).toMatchObject({ functions: 3, served: true });
    expect(second).toMatchObject({
      comment: 'Undoes the whitening',
      change: { user: 'ann' },
      twin: { served: false },
    });
    expect(second.twin.seenIn).toEqual([
      { inputMd5: hex('two.so'), inputPath: '/re/two.so', address: '0x7000' },
      { inputMd5: hex('one.so'), inputPath: '/re/one.so', address: '0x2000' },
    ]);
    expect(await lc.ok('show', 'Cipher::decrypt')).toMatch(
      /Twin: +one of 3 functions[^]*Also in: +\/re\/two.so at 0x7000\n/,
    );
    expect(await lc.ok('show', hex('cipher'), '--csv')).not.toContain('decrypt');
  });

  it('are found by name, demangled name and comment, before and after indexing', async () => {
    for (const waits of [false, true]) {
      if (waits) await indexed(server);
      for (const text of [names[1], 'cipher::decrypt', 'whitening'])
        expect(await foundNames(text)).toEqual([names[1]]);
      for (const text of [names[1], 'Cipher::decrypt()']) expect(await shownNames(text)).toEqual([names[1]]);
    }
  });

  it.each([
    '/functions?twins=true&q=Cipher::&',
    `/functions?twins=true&q=${hex('cipher')}&`,
    `/functions/${hex('cipher')}/twins?`,
  ])('come page by page from %s', async (address) => {
    const seen: string[] = [];
    for (let after = 0; after !== undefined;) {
      const page = await api.ok(`GET ${address}limit=1&after=${after}`);
      seen.push(...page.items.map(({ name }) => name));
      after = page.next;
    }
    expect(seen.sort()).toEqual(names.toSorted());
  });

  it('stay hidden from a client that does not ask for them', async () => {
    expect(await show(hex('cipher'), false)).toMatchObject([
      { metadata: { name: names[0] }, twin: undefined },
    ]);
    expect(await find('Cipher::', false)).toMatchObject([{ name: names[0], twin: undefined }]);
    await expect(show(names[1], false)).rejects.toThrow('no function is served');
    expect(await api.ok(`GET /functions/${hex('cipher')}`)).not.toHaveProperty('twin');
    const holders = team.admin.connection.client(FilesService).listHolders({ function: names[1], limit: 0 });
    await expect(collect(holders)).rejects.toThrow('no function is served');
  });

  it('tell a reader of no file and no user', async () => {
    const login = await newUser(server, 'reader');
    const reader = recordsClient(server, login);
    const asked = { function: hex('cipher'), limit: 0, twins: true };
    const shown = await collect(reader.connection.client(SearchService).show(asked)).finally(reader.close);
    expect(shown).toMatchObject(names.map(() => ({ change: undefined, twin: { seenIn: [] } })));
    const headers = basic(login.user, login.password);
    const page = `/functions/${hex('cipher')}`;
    for (const address of [
      '/functions?twins=true&q=decrypt',
      `${page}/twins`,
      `${page}?twin=${shown[1].twin.id}`,
    ]) {
      const text = JSON.stringify((await api(`GET ${address}`, { headers })).body);
      expect(text).toContain('decrypt');
      expect(text).not.toMatch(/\.so|"ann"|"bob"|0x[27]000/);
    }
  });

  it('are taken by blame and files --holding', async () => {
    const holders = await lc.json('files', '--holding', 'Cipher::decrypt');
    expect(holders.map(({ inputPath, name }) => [inputPath, name])).toEqual([
      ['/re/two.so', names[1]],
      ['/re/one.so', names[1]],
    ]);
    const better = { ...cipher[2], metadata: { ...cipher[2].metadata!, comment: 'Clears the key' } };
    await team.bob.push([better], from('one.so'));
    const items = await lc.json('blame', 'Cipher::reset');
    expect(Object.fromEntries(items.map(({ topic, user }) => [topic, user]))).toEqual({
      name: 'ann',
      size: 'ann',
      comment: 'bob',
    });
  });

  it("are those that IDA's pull tells apart, where only their neighbours differ", async () => {
    const program = (side) =>
      ['1', '2', 'shared', '3', '4'].map((word, i) =>
        pushed(word === 'shared' ? word : side + word, { name: `${side}_${word}` }, BigInt(0x1000 + 64 * i)),
      );
    await team.ann.push(program('left'), from('left'));
    expect(twinsOf(await team.bob.push(program('right'), from('right')))).toEqual({ outscored: 1 });
    expect(
      await pullNames(
        await luminaAs(server),
        program('right').map(({ hash }) => hash),
      ),
    ).toContain('right_shared');
    expect(await shownNames(hex('shared'))).toEqual(['left_shared', 'right_shared']);
  });

  it('lose a name by a rename, a withdrawal or a purge', async () => {
    await team.ann.push(family('gone', {}, {}, {}), from('gone'));
    const { pushId } = await team.ann.push([pushed('gone', { name: 'gone_renamed' }, 0x2000n)], from('gone'));
    expect(await foundNames('gone_')).toEqual(['gone_renamed', 'gone_c', 'gone_a']);
    await expect(show('gone_b')).rejects.toThrow('no function is served');
    await team.withdraw({ pushes: only(pushId) });
    expect(await foundNames('gone_')).toEqual(['gone_c', 'gone_b', 'gone_a']);
    await team.withdraw({ name: 'gone_a' });
    expect(await shownNames(hex('gone'))).toEqual(['gone_b', 'gone_c']);
    await team.purge({ name: 'gone_c' }, { reason: 'secret' });
    expect(await find('gone_')).toMatchObject([{ name: 'gone_b', twin: undefined }]);
  });

  it('keep their own records where a merge has mixed them', async () => {
    const functions = family('mixed', { comment: 'Of the first' }, { prototype: 'int f(int)' });
    expect(twinsOf(await team.ann.push(functions, from('mixed', { mode: PushMode.MERGE })))).toEqual({
      merged: 1,
    });
    expect(
      (await show(hex('mixed'))).map(({ metadata, twin }) => [metadata.name, metadata.comment, twin.served]),
    ).toEqual([
      ['mixed_b', 'Of the first', true],
      ['mixed_a', 'Of the first', false],
      ['mixed_b', '', false],
    ]);
  });
});

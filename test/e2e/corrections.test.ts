// Nobody's work is lost: corrections hold, confirmations stand by themselves, and displaced work is reported.
import { readFileSync } from 'node:fs';
import { hash } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { PushMode } from '#api/generated/lucerna/v1/outcome.js';
import { PushedFunction } from '#api/generated/lucerna/v1/records.js';
import { lcFor } from '../support/lc.js';
import { md5, pushed } from '../support/records.js';
import { checkout, startServer } from '../support/server.js';
import { counted, only, teamOn } from '../support/team.js';

let server, team, ann, bob;
const prototype = 'int f(const char *path)';
const [override, merge] = [{ mode: PushMode.OVERRIDE }, { mode: PushMode.MERGE }];
const from = (file) => ({ inputMd5: md5(file) });

beforeAll(async () => {
  server = await startServer();
  ({ ann, bob } = team = await teamOn(server));
});

afterAll(async () => {
  team.close();
  await server.stop();
});

describe('a correction that scores less', () => {
  async function corrected(word) {
    const wrong = [pushed(word, { name: 'wrong', prototype })];
    await ann.push(wrong);
    const { pushId } = await bob.push([pushed(word, { name: 'right' })], override);
    return { wrong, pushId };
  }

  it('holds against the displaced record, whoever pushes it from whichever file', async () => {
    const { wrong } = await corrected('holds');
    expect(counted(await ann.push(wrong))).toEqual({ repeated: 1 });
    expect(counted(await ann.push(wrong, from('another')))).toEqual({ keptOut: 1 });
    expect(counted(await bob.push(wrong, from('a third')))).toEqual({ keptOut: 1 });
    expect(await ann.names(['holds'])).toEqual(['right']);
  });

  it('holds when it is a revert', async () => {
    await bob.push([pushed('revert', { name: 'right' })]);
    const wrong = [pushed('revert', { name: 'wrong', prototype })];
    await ann.push(wrong);
    const [first] = await team.changes({ hash: md5('revert').toString('hex') });
    await team.revert(first.id);
    expect(counted(await ann.push(wrong, from('another')))).toEqual({ keptOut: 1 });
    expect(await ann.names(['revert'])).toEqual(['right']);
  });

  it('holds against each record of a union that it displaced', async () => {
    const parts = [
      { name: 'wrong', prototype },
      { name: 'wrong', comment: 'Wrong too.' },
    ].map((each) => [pushed('union', each)]);
    for (const part of parts) await ann.push(part, merge);
    await bob.push([pushed('union', { name: 'right' })], override);
    for (const part of parts) expect(counted(await bob.push(part, from('another')))).toEqual({ keptOut: 1 });
  });

  it('keeps its name when the displaced record is merged into it', async () => {
    const { wrong } = await corrected('merged');
    expect(counted(await ann.push(wrong, merge))).toEqual({ merged: 1 });
    const [{ metadata }] = await ann.pull(['merged']);
    expect([metadata.name, metadata.prototype]).toEqual(['right', expect.stringContaining('*path')]);
  });

  it('gives way to another override, to its withdrawal, and to a new record that scores more', async () => {
    await ann.push((await corrected('overridden')).wrong, override);
    await team.withdraw({ pushes: only((await corrected('withdrawn')).pushId) });
    await corrected('outscored');
    await ann.push([pushed('outscored', { name: 'newer', prototype })]);
    expect(await ann.names(['overridden', 'withdrawn', 'outscored'])).toEqual(['wrong', 'wrong', 'newer']);
  });
});

it('compares the score of a record that was only offered with the mode "keep"', async () => {
  await bob.push([pushed('kept', { name: 'plain' })]);
  const better = [pushed('kept', { name: 'typed', prototype })];
  await ann.push(better, { mode: PushMode.KEEP });
  expect(counted(await ann.push(better))).toEqual({ replaced: 1 });
});

it("keeps a second user's push of the same file when the first is withdrawn", async () => {
  const file = [pushed('both', { name: 'both' })];
  const { pushId } = await ann.push(file, from('shared'));
  expect(counted(await bob.push(file, from('shared')))).toEqual({ confirmed: 1 });
  expect(await team.withdraw({ pushes: only(pushId) })).toMatchObject({ changes: 1, unchanged: 1 });
  expect(await ann.names(['both'])).toEqual(['both']);
  expect(await team.changes({ user: 'bob', name: 'both' })).toMatchObject([{ served: true }]);
  expect(await lcFor(server).json('show', 'both')).toMatchObject([{ name: 'both' }]);
});

it('leaves no gaps among the ids for a dry run, or a withdrawal of nothing', async () => {
  const push = (word, header?) => ann.push([pushed(word, { name: word })], header);
  const first = await push('gap_before');
  await push('gap_dry', { dryRun: true });
  expect((await push('gap_after')).pushId).toBe(first.pushId + 1);
  const [before, after] = await team.changes({ name: 'gap_*' });
  expect(after.id).toBe(before.id + 1);
  const { withdrawalId } = await team.withdraw({ changes: only(before.id) });
  await team.withdraw({ changes: only(before.id) });
  expect((await team.withdraw({ changes: only(after.id) })).withdrawalId).toBe(withdrawalId + 1);
});

describe('displaced work', () => {
  it('is what others wrote and the new record lacks', async () => {
    const note = { name: 'f', comment: 'A note.' };
    await bob.push([
      pushed('dropped', note),
      pushed('carried', note),
      pushed('passed on', note),
      pushed('made up', { name: 'sub_401000' }),
    ]);
    await ann.push([pushed('own', note), pushed('passed on', { ...note, repeatableComment: 'More.' })]);
    const typed = { name: 'f', prototype };
    const { counts, displaced, displacements } = await ann.push([
      pushed('dropped', { ...typed, name: 'g' }),
      pushed('carried', { ...note, prototype }),
      ...['passed on', 'made up', 'own'].map((word) => pushed(word, typed)),
    ]);
    expect([counts.replaced, displaced]).toEqual([5, 2]);
    expect(displacements).toMatchObject([
      { hash: md5('dropped'), name: 'g', formerName: 'f', users: ['bob'], topics: ['name', 'comment'] },
      { hash: md5('passed on'), users: ['bob'], topics: ['comment'] },
    ]);
  });

  it('is the same in a dry run, also for an override that scores less', async () => {
    await bob.push([pushed('foreseen', { name: 'foo', comment: 'A note.' })]);
    for (const dryRun of [true, false]) {
      const { displacements } = await ann.push([pushed('foreseen', { name: 'bar' })], {
        ...override,
        dryRun,
      });
      expect(displacements).toMatchObject([{ users: ['bob'], topics: ['name', 'comment'] }]);
    }
  });

  it('is listed by lc push, and the way that it shows keeps both', async () => {
    const [lc, program] = [lcFor(server), `${checkout}/test/fixtures/bin/inventory`];
    const found = (await lc.json('hash', program)).find(({ name }) => name === 'buffer_append');
    const metadata = { name: 'buffer_append', size: found.size, comment: 'Doubles when full.\x1b[2J' };
    const note = PushedFunction.create({
      hash: Buffer.from(found.hash, 'hex'),
      address: BigInt(found.address),
      metadata,
    });
    await bob.push([note], { inputMd5: hash('md5', readFileSync(program), 'buffer') });

    const line = `    ${found.address} buffer_append: comment by bob\n`;
    expect(await lc.ok('push', program, '--dry-run')).toContain(
      `  would displace other users' work in 1 function:\n${line}  To keep both, push with --mode merge.`,
    );
    const printed = await lc.ok('push', program);
    expect(printed).toContain(line);
    await lc.ok(.../"lc (.*)"/.exec(printed)![1].split(' '), '--yes');
    expect(await lc.json('push', program, '--mode', 'merge')).toMatchObject([{ merged: 1, displaced: 0 }]);
    expect(await lc.json('show', 'buffer_append')).toMatchObject([
      { comment: metadata.comment, prototype: expect.stringContaining('buffer_append(') },
    ]);
  });
});

it("stores a user's own push, although an import has said the same in their name", async () => {
  const [lc, file] = [lcFor(server), [pushed('moved', { name: 'moved' })]];
  const { pushId } = await bob.push(file, from('moved'));
  const input = await lc.ok('export', '--all', '--push', `${pushId}`);
  await team.withdraw({ pushes: only(pushId) });
  expect(await lc.run(['import', '-'], { input })).toMatchObject({ status: 0 });
  expect(counted(await bob.push(file, from('moved')))).toEqual({ confirmed: 1 });
  expect(counted(await bob.push(file, from('moved')))).toEqual({ repeated: 1 });
  expect(await team.withdraw({ user: 'admin', name: 'moved' })).toMatchObject({ changes: 1, unchanged: 1 });
});

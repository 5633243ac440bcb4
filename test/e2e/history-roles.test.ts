import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { lcFor } from '../support/lc.js';
import { startServer } from '../support/server.js';
import { hex, ids, pushSmallHistory } from '../support/small-history.js';

let server, ann, reader, auditor;

beforeAll(async () => {
  server = await startServer();
  const as = async (name, role) => lcFor(server, await lcFor(server).addUser(name, role));
  [{ ann }, reader, auditor] = await Promise.all([
    pushSmallHistory(server),
    as('rita', 'reader'),
    as('otto', 'auditor'),
  ]);
});
afterAll(() => server?.stop());

describe.concurrent('the history', () => {
  it('a reader sees what is served, and nobody behind it', async () => {
    expect(await reader.ok('show', 'parse_header')).not.toMatch(/admin|one\.bin/);
    expect((await reader.json('stats')).users).toEqual([]);
    expect((await reader('hist', 'show', '--hash', hex('parse'))).status).toBe(5);
  });

  it("an analyst sees their own changes, and everyone's of one function", async () => {
    const own = await ann('hist', 'show', '--func', '*', '--json');
    expect([ids(JSON.parse(own.stdout)), own.stderr]).toEqual([
      [9, 7, 6, 5],
      expect.stringContaining('Only what you pushed'),
    ]);
    expect(ids(await ann.json('hist', 'show', '--hash', hex('parse')))).toEqual([8, 5, 1]);
    expect(ids(await ann.json('hist', 'pushes'))).toEqual([4, 2]);
    expect(await ann.json('files')).toMatchObject([{ md5: hex('two') }]);
    expect((await ann.json('stats')).users).toMatchObject([{ user: 'ann' }]);
  });

  it.for([
    [['hist', 'show', '--username', 'admin'], 5],
    [['diff', '--since', 'yesterday'], 5],
    [['stats', '--username', 'admin'], 5],
    [['diff', '--push', '1'], 6],
    [['files', 'one.bin'], 6],
  ])('an analyst is refused %j', async ([args, status]) => {
    expect(await ann(...args)).toMatchObject({ status, stdout: '' });
  });

  it('an auditor sees everything', async () => {
    expect(await auditor.json('hist', 'show')).toHaveLength(9);
  });
});

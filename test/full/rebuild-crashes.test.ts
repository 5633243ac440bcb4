import { afterAll, beforeAll, expect, it } from 'vitest';
import { verifyDatabase } from '../../apps/server/features/audit/verify.js';
import { lucernaOn } from '../support/backups.js';
import { holdLock } from '../support/jobs.js';
import { lcFor } from '../support/lc.js';
import { md5, pushed } from '../support/records.js';
import { runLucerna, spawnLucerna, startServer } from '../support/server.js';
import { only, teamOn } from '../support/team.js';

const words = Array.from({ length: 1200 }, (_, i) => `f${i}`);
let server, team;
const verdict = async () => (await verifyDatabase(server.databaseUrl)).firstBreak?.message ?? 'intact';

beforeAll(async () => {
  server = await startServer();
  team = await teamOn(server);
  await team.ann.push(words.map((word) => pushed(word, { name: word })));
});
afterAll(async () => {
  team.close();
  await server.stop();
});

it('verify raises no false alarm while pushes, purges, the indexer and a rebuild are at work', async () => {
  const rebuild = { ended: false };
  const result = lucernaOn(server, 'rebuild').finally(() => (rebuild.ended = true));
  async function write() {
    for (let round = 0; !rebuild.ended; round++) {
      const functions = Array.from({ length: 20 }, (_, i) =>
        pushed(`busy${round} ${i}`, { name: `busy${i}` }),
      );
      const { pushId } = await team.ann.push(functions);
      await team.bob.push(functions);
      await team.purge({ pushes: only(pushId) }, { reason: 'heirs take over' });
    }
  }
  async function watch() {
    const verdicts = new Set();
    while (!rebuild.ended) verdicts.add(await verdict());
    return [...verdicts];
  }
  expect((await Promise.all([watch(), write()]))[0]).toEqual(['intact']);
  expect((await result).stdout).toContain('Mended 0 functions and 0 changes');
});

it('a rebuild mends what pushes make of faulty rows while it runs', async () => {
  await server.sql(`UPDATE functions SET name = 'forged', score = 1000`);
  const rebuild = { ended: false };
  const result = lucernaOn(server, 'rebuild').finally(() => (rebuild.ended = true));
  const some = words.filter((_, i) => i % 20 === 0);
  let name;
  for (let round = 0; !rebuild.ended; round++) {
    name = `renamed${round}`;
    await team.ann.push(some.map((word) => pushed(word, { name })));
  }
  const { status, stderr } = await result;
  expect(status, stderr).toBe(0);
  expect(await verdict()).toBe('intact');
  expect(new Set(await team.bob.names(some))).toEqual(new Set([name]));
});

it('a rebuild that is killed keeps what it has mended, and the next one finishes without a server', async () => {
  const checkpoint = (await lcFor(server).ok('audit', 'checkpoint')).trim();
  await server.sql(`UPDATE functions SET name = 'forged'; DELETE FROM search_blocks`);
  const forged = async () => (await server.sql(`SELECT FROM functions WHERE name = 'forged'`)).length;
  const all = await forged();
  const lock = await holdLock(server, 'SELECT FROM functions ORDER BY hash DESC LIMIT 1 FOR UPDATE');
  const { child, ended } = spawnLucerna(['rebuild', '--data-dir', server.dataDir]);
  await expect.poll(forged, { timeout: 60_000 }).toBeLessThan(all);
  child.kill('SIGKILL');
  await ended;
  await lock.release();
  expect(await forged()).toBeGreaterThan(0);

  await server.kill('SIGTERM');
  const offline = (...args) => runLucerna([...args, '--data-dir', server.dataDir]);
  expect(await offline('verify')).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('"lucerna rebuild"'),
  });
  expect(await offline('rebuild')).toMatchObject({ status: 0 });
  expect(await offline('verify', checkpoint)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(checkpoint),
  });
  await server.restart();
  expect(await lcFor(server).json('search', 'f1199')).toMatchObject([{ hash: md5('f1199').toString('hex') }]);
});

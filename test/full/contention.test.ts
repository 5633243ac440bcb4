// Only pushes that conflict wait for each other.
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { Connection } from '../../apps/server/store/database/pool.js';
import { lcFor } from '../support/lc.js';
import { md5, pushed } from '../support/records.js';
import { startServer } from '../support/server.js';
import { counted, only, teamOn } from '../support/team.js';

let server, team;
const named = (stem, count) =>
  Array.from({ length: count }, (_, i) => pushed(`${stem}_${i}`, { name: `${stem}_${i}` }));
const from = (file) => ({ inputMd5: md5(`${file}`) });

beforeAll(async () => {
  server = await startServer();
  team = await teamOn(server);
});

afterAll(async () => {
  team.close();
  await server.stop();
});

/** Locks a function as a push does that is still at work. */
async function hold(word, strength) {
  const connection = new Connection({ connectionString: server.databaseUrl });
  onTestFinished(() => connection.end());
  await connection.connect();
  await connection.query(
    `BEGIN; SELECT pg_advisory_xact_lock_shared(hashtext('lucerna'), hashtext('functions'))`,
  );
  await connection.query(`SELECT FROM functions WHERE hash = $1 FOR ${strength}`, [md5(word)]);
  return () => connection.query('COMMIT');
}

it('confirms a function while another push is confirming it, and renames it only afterwards', async () => {
  const libc = [pushed('libc', { name: 'libc' })];
  await team.ann.push(libc);
  await team.ann.push([pushed('libc', { name: 'second' })], from('second'));
  const release = await hold('libc', 'SHARE');
  const renaming = team.ann.push([pushed('libc', { name: 'renamed' })]);
  expect(counted(await team.bob.push(libc))).toEqual({ confirmed: 1 });
  expect(counted(await team.bob.push([pushed('libc', { name: 'other' })], from('other')))).toEqual({
    outscored: 1,
  });
  expect(await team.bob.names(['libc'])).toEqual(['libc']);
  await release();
  expect(counted(await renaming)).toEqual({ replaced: 1 });
});

it('stores a push while more pushes than there are connections wait for another function', async () => {
  await team.ann.push([pushed('wanted', { name: 'wanted' })]);
  const release = await hold('wanted', 'UPDATE');
  const waiting = Array.from({ length: 12 }, (_, i) =>
    team.ann.push([pushed('wanted', { name: `rival_${i}` })], from(i)),
  );
  while ((await server.sql('SELECT FROM pg_locks WHERE NOT granted')).length === 0) await sleep(10);
  expect(counted(await team.bob.push(named('unrelated', 1)))).toEqual({ added: 1 });
  await release();
  const ids = (await Promise.all(waiting)).map(({ pushId }) => pushId);
  expect(Math.max(...ids) - Math.min(...ids)).toBe(11);
});

it('stores large pushes that overlap in opposite orders, without a deadlock', async () => {
  const shared = named('shared', 600);
  const mixed = (own, common) =>
    named(own, 6000).flatMap((each, i) => (i % 10 ? [each] : [each, common[i / 10]]));
  const responses = await Promise.all([
    team.ann.push(mixed('left', shared), from('left')),
    team.bob.push(mixed('right', shared.toReversed()), from('right')),
  ]);
  expect(responses.map(counted)).toEqual(
    expect.arrayContaining([{ added: 6600 }, { added: 6000, confirmed: 600 }]),
  );
  expect(await server.sql('SELECT FROM pg_stat_database WHERE deadlocks > 0')).toEqual([]);
});

it('keeps history true while confirmations, renames and withdrawals race', async () => {
  const library = named('library', 20);
  const { pushId } = await team.ann.push(library, from('library'));
  await Promise.all(
    Array.from({ length: 40 }, async (_, i) => {
      const rival = pushed(
        `library_${i % 20}`,
        { name: `name_${i % 3}`, comment: i % 2 ? 'Better.' : '' },
        16n,
      );
      const done = await team.bob.push(i % 4 ? library : [...library, rival], {
        ...from(`racer ${i}`),
        mode: i % 8 ? 0 : 1,
      });
      if (i % 5 === 0) await team.withdraw({ pushes: only(i ? done.pushId : pushId) });
    }),
  );
  expect(await lcFor(server).json('audit', 'verify')).toMatchObject({ intact: true });
});

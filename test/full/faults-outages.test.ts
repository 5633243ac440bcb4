// An external PostgreSQL that goes away and comes back, under a server that is never restarted.
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { holdCommits } from '../support/faults.js';
import { lcFor } from '../support/lc.js';
import { countServed, Ledger, patiently, pushDoors } from '../support/ledger.js';
import { luminaAs, newFunction } from '../support/lumina.js';
import { startPostgres } from '../support/postgres.js';
import { startServer, type TestServer } from '../support/server.js';
import { whileFrozen } from '../support/signals.js';

let postgres;
let server: TestServer;
beforeAll(async () => {
  postgres = await startPostgres();
  server = await startServer({ env: { LUCERNA_DATABASE_URL: postgres.url } });
});
afterAll(async () => {
  await server?.stop();
  await postgres?.stop();
});

const readiness = async () => (await fetch(`http://127.0.0.1:${server.ports.http}/readyz`)).status;
const isPending = ({ acknowledged, error }) => !acknowledged && !error;
const outages = {
  'is shut down': (during) => postgres.whileDown(during),
  hangs: (during) => whileFrozen(postgres.pid(), during),
};

it.each(Object.keys(outages))(
  'while PostgreSQL %s every request fails with the cause, and afterwards all goes on',
  async (outage) => {
    const ledger = new Ledger();
    const open = await luminaAs(server);
    const stop = ledger.keepPushing(server);
    await ledger.progress();
    const commits = await holdCommits(server);
    await commits.caught(4);
    const caught = ledger.entries.filter(isPending);

    await outages[outage](async () => {
      const cause = /database.*; try again shortly/;
      // More than there are connections, so that most wait for one.
      const crowd = Array.from({ length: 30 }, () => countServed(server, new Ledger().enter('grpc', 1)));
      await Promise.all([
        ...crowd.map((pull) => expect(pull).rejects.toThrow(cause)),
        expect(open.pull([newFunction('unknown').hash])).rejects.toThrow(cause),
      ]);
      await vi.waitFor(() => expect(caught.filter(isPending)).toHaveLength(0), patiently);
      // A shutdown may end the holder of the lock first, and a push then commits before its own turn comes.
      const failed = caught.filter(({ acknowledged }) => !acknowledged);
      expect(failed).not.toHaveLength(0);
      const late = await Promise.all(pushDoors.map((door) => ledger.push(server, door)));
      for (const { error } of [...failed, ...late]) expect(error).toMatch(cause);
      expect(await lcFor(server)('stats')).toMatchObject({ stderr: expect.stringMatching(cause) });
      expect(await readiness()).toBe(503);
    });

    await commits.release();
    await ledger.progress();
    await stop();
    expect(await readiness()).toBe(200);
    const [{ hash, record }] = ledger.entries.find((entry) => entry.acknowledged).functions;
    expect(await open.pull([hash])).toMatchObject([{ record }]);
    await ledger.check(server);
  },
  300_000,
);

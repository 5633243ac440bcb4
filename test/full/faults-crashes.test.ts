// Processes and clients that die during pushes.
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { encodePush } from '#lumina';
import { behindRelay, holdCommits } from '../support/faults.js';
import { LARGE_PUSH, Ledger, patiently, pushMessage } from '../support/ledger.js';
import { luminaAs } from '../support/lumina.js';
import { recordsClient } from '../support/records.js';
import { startServer, type TestServer } from '../support/server.js';
import { freeze } from '../support/signals.js';

let server: TestServer;
let ledger: Ledger;
beforeEach(async () => {
  [server, ledger] = [await startServer(), new Ledger()];
  onTestFinished(() => server.stop().then());
});

const crashes = {
  'the server': () => server.kill().then(() => server.restart()),
  PostgreSQL: async () => freeze(server.postgresPid()).kill(),
  async both() {
    const postgres = freeze(server.postgresPid());
    await server.kill();
    postgres.kill();
    await server.restart();
  },
};

it.each(Object.keys(crashes))(
  'kill -9 of %s during pushes loses none that was acknowledged, and halves none',
  async (victim) => {
    const stop = ledger.keepPushing(server);
    await ledger.progress();
    await crashes[victim]();
    await ledger.progress();

    const commits = await holdCommits(server);
    await commits.caught(4);
    const caught = ledger.entries.filter(({ acknowledged, error }) => !acknowledged && !error);
    await crashes[victim]();
    await commits.release();
    await ledger.progress();
    await stop();

    const stored = await ledger.check(server);
    expect(caught.map((entry) => stored.includes(entry))).toEqual([false, false, false, false]);
    if (victim === 'PostgreSQL') for (const { error } of caught) expect(error).toMatch(/database.*try again/);
  },
  300_000,
);

describe('a client that is gone', () => {
  const inFlight = async () => {
    const headers = { authorization: `Basic ${btoa(`admin:${server.adminPassword}`)}` };
    const metrics = await (await fetch(`http://127.0.0.1:${server.ports.http}/metrics`, { headers })).text();
    return Number(/^lucerna_requests_in_flight\{door="grpc"\} (\d+)/m.exec(metrics)?.[1]);
  };

  it('before it has sent all of its push leaves nothing', async () => {
    const stop = ledger.keepPushing(server);
    await ledger.progress(1);
    await stop();
    const [overGrpc, overLumina] = [ledger.enter('grpc', LARGE_PUSH), ledger.enter('lumina', LARGE_PUSH)];

    const lumina = await luminaAs(server);
    const frame = Buffer.concat(await encodePush(overLumina.functions, overLumina));
    await new Promise((resolve) => lumina.socket.write(frame.subarray(0, -1), resolve));
    lumina.close();

    const relayed = await behindRelay(server);
    const records = recordsClient(relayed);
    async function* unfinished() {
      yield { ...pushMessage(overGrpc), last: false };
      await vi.waitFor(async () => expect(await inFlight()).toBe(1), patiently);
      relayed.cut();
    }
    await expect(records.rpc.push(unfinished())).rejects.toThrow();
    records.close();
    await vi.waitFor(async () => expect(await inFlight()).toBe(0), patiently);

    const stored = await ledger.check(server);
    expect([overGrpc, overLumina].map((entry) => stored.includes(entry))).toEqual([false, false]);
  });

  it('while its push is being stored leaves all of it or nothing, and holds nobody up', async () => {
    const [overGrpc, overLumina] = [ledger.enter('grpc', LARGE_PUSH), ledger.enter('lumina', LARGE_PUSH)];
    const relayed = await behindRelay(server);
    const [lumina, records] = [await luminaAs(server), recordsClient(relayed)];
    const commits = await holdCommits(server);
    const pushes = Promise.allSettled([
      lumina.push(overLumina.functions, overLumina),
      records.rpc.push([pushMessage(overGrpc)]),
    ]);
    await commits.caught(2);
    lumina.socket.resetAndDestroy();
    relayed.cut();
    expect(await pushes).toMatchObject([{ status: 'rejected' }, { status: 'rejected' }]);
    records.close();
    await commits.release();

    const stop = ledger.keepPushing(server);
    await ledger.progress();
    await stop();
    await ledger.check(server);
    expect(server.output()).not.toContain('"level":"error"');
  });
});

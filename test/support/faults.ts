// Ways to bring a fault about at the worst moment.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished, vi } from 'vitest';
import { Connection } from '../../apps/server/store/database/pool.js';
import { patiently } from './ledger.js';
import type { TestServer } from './server.js';

/** Takes the chain's lock, so that pushes stop with all their rows written and none committed. */
export async function holdCommits(server: TestServer) {
  const holder = new Connection({ connectionString: server.databaseUrl });
  await holder.connect();
  onTestFinished(() => holder.end());
  await holder.query(`SELECT pg_advisory_lock(hashtext('lucerna'), hashtext('chain'))`);
  const waiting = `SELECT FROM pg_locks WHERE locktype = 'advisory' AND NOT granted`;
  return {
    caught: (pushes: number) =>
      vi.waitFor(
        async () => expect((await holder.query(waiting)).rowCount).toBeGreaterThanOrEqual(pushes),
        patiently,
      ),
    release: () => holder.end(),
  };
}

/** A server as seen through a relay to its gRPC port. `cut` resets what passes through, as a client's death does. */
export async function behindRelay(server: TestServer) {
  const cuts = [];
  const relay = createServer((near) => {
    const far = connect(server.ports.grpc, '127.0.0.1');
    for (const socket of [near, far]) socket.on('error', () => {});
    near.pipe(far).pipe(near);
    cuts.push(() => (near.destroy(), far.resetAndDestroy()));
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  const cut = () => (relay.close(), cuts.splice(0).forEach((each) => each()));
  onTestFinished(cut);
  return { ...server, ports: { ...server.ports, grpc: relay.address().port }, cut };
}

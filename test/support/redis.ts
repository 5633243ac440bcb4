import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { listen } from '../../apps/server/doors/listening/doors.js';
import { patiently } from './ledger.js';

/** The system's Redis, with a password, on a port that it keeps through restarts. It is not started yet. */
export async function prepareRedis() {
  const probe = createServer();
  const port = await listen(probe, '127.0.0.1', 0);
  await once(probe.close(), 'close');
  const password = 'redis-secret';
  const folder = join(tmpdir(), `lucerna-test-${crypto.randomUUID()}`);
  let running: { child: ChildProcess; ended: Promise<unknown> } | undefined;

  const redis = {
    password,
    url: `redis://:${password}@127.0.0.1:${port}`,
    async start() {
      mkdirSync(folder, { recursive: true });
      const settings = { port, bind: '127.0.0.1', dir: folder, requirepass: password, appendonly: 'yes' };
      const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]);
      const child = spawn('redis-server', args);
      running = { child, ended: once(child, 'close') };
      let output = '';
      child.stdout.on('data', (text) => (output += text));
      await vi.waitFor(() => expect(output).toContain('Ready to accept connections'), patiently);
    },
    signal: (signal: NodeJS.Signals) => running?.child.kill(signal),
    async kill() {
      redis.signal('SIGKILL');
      await running?.ended;
    },
    /** It can be started again, and is empty then. */
    async destroy() {
      await redis.kill();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  return redis;
}

import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { urlOf } from '../apps/server/store/database/embedded/endpoint.js';
import { readPidFile } from '../apps/server/store/database/embedded/pid-file.js';

const script = fileURLToPath(new URL('../apps/server/main.js', import.meta.url));

export type BenchServer = Awaited<ReturnType<typeof startServer>>;

/** A default server in a process of its own, on free ports and a temporary data folder. */
export async function startServer() {
  const dataDir = await mkdtemp(join(tmpdir(), 'lucerna-bench-'));
  const password = randomUUID();
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('LUCERNA_'));
  const ports = ['lumina', 'grpc', 'http'].map((door) => `--${door}-port=0`);
  const child = spawn(process.execPath, [script, 'serve', `--data-dir=${dataDir}`, ...ports], {
    env: { ...Object.fromEntries(inherited), LUCERNA_ADMIN_PASSWORD: password },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const ended = once(child, 'close');
  const listening = new Promise<Record<'lumina' | 'grpc' | 'http', number>>((resolve, reject) => {
    createInterface(child.stderr).on('line', (line) => {
      if (line.endsWith('"message":"listening"}')) resolve((JSON.parse(line) as { ports: never }).ports);
      else if (!line.includes('"level":"info"')) console.error(line);
    });
    void ended.then(() => reject(new Error('the server did not start')));
  });
  const [bound, endpoint] = [await listening, readPidFile(dataDir)?.endpoint];
  if (!endpoint) throw new Error('the embedded PostgreSQL is not running');
  const login = (port: number) => ({ host: '127.0.0.1', port, user: 'admin', password });
  /** The server process's resident memory. Linux only; elsewhere NaN. */
  async function megabytes(): Promise<number> {
    const status = await readFile(`/proc/${child.pid}/status`, 'utf8').catch(() => '');
    return (Number(/VmRSS:\s*(\d+)/.exec(status)?.[1]) * 1024) / 1e6;
  }
  return {
    lumina: login(bound.lumina),
    grpc: login(bound.grpc),
    databaseUrl: urlOf(dataDir, endpoint),
    megabytes,
    async withPeakMemory<Result>(work: () => Promise<Result>) {
      const samples = [await megabytes()];
      const sampler = setInterval(() => void megabytes().then((sample) => samples.push(sample)), 50);
      const result = await work().finally(() => clearInterval(sampler));
      return { result, megabytes: Math.max(...samples) };
    },
    async stop(): Promise<void> {
      child.kill();
      await ended;
      await rm(dataDir, { recursive: true });
    },
  };
}

// Peak resident sizes from /proc. Unlike a limit on Node's heap, they count Buffers, and PostgreSQL too.
import { readFileSync, writeFileSync } from 'node:fs';
import type { TestServer } from './server.js';

/** In MiB, since the last call for this process. A process that has ended gives 0. */
function takePeak(pid: number | string) {
  try {
    const kib = /^VmHWM:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0;
    writeFileSync(`/proc/${pid}/clear_refs`, '5');
    return Math.round(Number(kib) / 1024);
  } catch (error) {
    if (error.code === 'ENOENT' || error.code === 'ESRCH') return 0;
    throw error;
  }
}

/** The most that the server, and any one of PostgreSQL's processes, held while `work` ran, in MiB. */
export async function peaksDuring(server: TestServer, work: () => Promise<unknown>) {
  const postgresPeak = () => {
    const pid = server.postgresPid();
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
    return Math.max(0, ...children.map(takePeak));
  };
  takePeak(server.pid);
  postgresPeak();
  let postgres = 0;
  // A connection's peak goes with it when it closes.
  const sampler = setInterval(() => (postgres = Math.max(postgres, postgresPeak())), 100);
  await work().finally(() => clearInterval(sampler));
  return { server: takePeak(server.pid), postgres: Math.max(postgres, postgresPeak()) };
}

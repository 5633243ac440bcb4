// Freezing and killing, which reach only processes that this test file started.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { onTestFinished } from 'vitest';

/** Every process's parent. Small Linux images have no `ps`. */
function parents() {
  if (process.platform !== 'linux') {
    const lines = String(execFileSync('ps', ['-A', '-o', 'pid=', '-o', 'ppid='])).matchAll(/(\d+) +(\d+)/g);
    return new Map(Array.from(lines, ([, pid, parent]) => [Number(pid), Number(parent)]));
  }
  const found = new Map<number, number>();
  for (const pid of readdirSync('/proc').map(Number).filter(Boolean)) {
    try {
      found.set(pid, Number(/^PPid:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]));
    } catch {
      // It has ended meanwhile.
    }
  }
  return found;
}

/** To kill(2), 0 and negative numbers mean whole groups, and a pid file can name a stranger. */
function demandOwn(pid: number) {
  const parentOf = parents();
  for (let up = parentOf.get(pid); up > 1; up = parentOf.get(up)) if (up === process.pid) return;
  throw new Error(`process ${pid} was not started by this test`);
}

function signalAll(pids: number[], signal: NodeJS.Signals) {
  for (const pid of pids) {
    try {
      process.kill(pid, signal);
    } catch (error) {
      if (error.code !== 'ESRCH') throw error;
    }
  }
}

/** Makes a process and its children hang with their sockets open, until `thaw`, `kill` or the test's end. */
export function freeze(pid: number) {
  demandOwn(pid);
  const frozen = [pid];
  const end = (signal: NodeJS.Signals) => signalAll(frozen.splice(0), signal);
  onTestFinished(() => end('SIGCONT'));
  // First, so that no more children appear.
  signalAll(frozen, 'SIGSTOP');
  for (const [child, parent] of parents()) if (parent === pid) frozen.push(child);
  signalAll(frozen, 'SIGSTOP');
  return { thaw: () => end('SIGCONT'), kill: () => end('SIGKILL') };
}

export async function whileFrozen<T>(pid: number, work: () => Promise<T>) {
  const { thaw } = freeze(pid);
  return work().finally(thaw);
}

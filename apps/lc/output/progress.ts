import { variable } from '../settings/flags.js';
import { clearStatus, note, showStatus } from './terminal.js';

export interface Progress {
  /** Cheap enough to call for each item, also from a loop that never yields. */
  update(this: void, done: number, total?: number): void;
  finish(this: void): void;
}

/**
 * Shows long work on stderr: one line that keeps changing on a terminal, and elsewhere a line now and then.
 * Short work shows nothing.
 */
export function startProgress(label: string, knownTotal?: number): Progress {
  const live = process.stderr.isTTY && variable('TERM') !== 'dumb';
  const [delayMs, pauseMs] = live ? [300, 100] : [5000, 5000];
  let due = performance.now() + delayMs;
  return {
    update(done, total = knownTotal) {
      if (performance.now() < due) return;
      due = performance.now() + pauseMs;
      const share = total ? ` of ${formatCount(total)} (${Math.floor((100 * done) / total)}%)` : '';
      (live ? showStatus : note)(`${label}: ${formatCount(done)}${share}`);
    },
    finish: clearStatus,
  };
}

/** With a comma between thousands. In every locale, as the words around it are English. */
export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** "1 change", "2,000 changes". */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${formatCount(count)} ${count === 1 ? noun : plural}`;
}

import { JobState } from '../generated/lucerna/v1/jobs.js';

/** What `lc` and the console call each state. */
export const JOB_STATES = {
  scheduled: JobState.SCHEDULED,
  waiting: JobState.WAITING,
  running: JobState.RUNNING,
  done: JobState.DONE,
  failed: JobState.FAILED,
} as const;

export function jobStateWord(state: JobState): string {
  return Object.entries(JOB_STATES).find(([, each]) => each === state)?.[0] ?? 'unknown';
}

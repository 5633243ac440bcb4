import { type Job, JobState } from '#api/generated/lucerna/v1/jobs.js';
import type { StoredJob } from './backends.js';

/** The states of BullMQ's that our jobs can be in. */
export const STATES = {
  active: JobState.RUNNING,
  waiting: JobState.WAITING,
  delayed: JobState.SCHEDULED,
  failed: JobState.FAILED,
  completed: JobState.DONE,
} as const;

export type StoredState = keyof typeof STATES;

export function toJob(job: StoredJob, state: StoredState): Job {
  const { done = 0, total = 0 } = job.progress as Partial<Job>;
  const ended = state === 'completed' || state === 'failed';
  const dueFirst = job.opts.prevMillis ?? job.timestamp;
  return {
    id: job.id ?? '',
    kind: job.name,
    state: STATES[state],
    done,
    total,
    attempts: job.attemptsStarted,
    result: state === 'completed' ? job.returnvalue : '',
    error: state === 'completed' ? '' : (job.failedReason ?? ''),
    due: new Date(dueFirst),
    started: job.processedOn ? new Date(job.processedOn) : undefined,
    finished: ended && job.finishedOn ? new Date(job.finishedOn) : undefined,
  };
}

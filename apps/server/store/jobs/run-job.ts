import { asRefusal } from '../database/outage.js';
import type { Log } from '../../base/logging/log.js';
import { Refusal } from '../../base/refusal.js';
import type { JobKind } from './job-kind.js';
import type { StoredJob } from './backends.js';

const PROGRESS_MS = 500;

/** Runs one attempt, and tells BullMQ by what it throws whether there should be another. */
export async function runJob(kind: JobKind | undefined, job: StoredJob, signal: AbortSignal, log: Log) {
  const { UnrecoverableError, WaitingError } = await import('bullmq');
  const fields = { job: job.id, kind: job.name };
  log.info(fields, 'a job started');
  try {
    const result = await attempt(kind, job, signal);
    log.info({ ...fields, result }, 'a job is done');
    return result;
  } catch (error) {
    if (signal.aborted) {
      log.info(fields, 'a job was interrupted, and will run again');
      // This fails if the job is another worker's by now, or the queue is away. Its lock then runs out.
      await job.moveToWait(job.token).catch(() => {});
      throw new WaitingError();
    }
    const refusal = asRefusal(error);
    log.error(refusal ? { ...fields, cause: refusal.message } : { ...fields, error }, 'a job failed');
    if (refusal && refusal.kind !== 'unavailable') throw new UnrecoverableError(refusal.message);
    throw refusal ?? error;
  }
}

async function attempt(kind: JobKind | undefined, job: StoredJob, signal: AbortSignal): Promise<string> {
  const parsed = kind?.data.safeParse(job.data);
  if (!kind || !parsed?.success) {
    throw new Refusal('invalid', `this version of Lucerna does not know such a ${job.name} job`);
  }
  let unsent: { done: number; total: number } | undefined;
  let sending: Promise<void> | undefined;
  const send = () => {
    if (sending || !unsent) return sending;
    // The work never waits for its progress, nor fails with it.
    sending = job.updateProgress(unsent).catch(() => {});
    unsent = undefined;
    return sending.then(() => (sending = undefined));
  };
  const timer = setInterval(() => void send(), PROGRESS_MS);
  try {
    signal.throwIfAborted();
    return await kind.run(parsed.data, {
      id: job.id ?? '',
      signal,
      progress: (done, total = 0) => void (unsent = { done, total }),
      save: (data) => job.updateData(data),
    });
  } finally {
    clearInterval(timer);
    await sending;
    await send();
  }
}

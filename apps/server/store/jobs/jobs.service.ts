import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { type Job, JobState, type ListJobsRequest } from '#api/generated/lucerna/v1/jobs.js';
import { Refusal } from '../../base/refusal.js';
import type { JobKind } from './job-kind.js';
import { STATES, type StoredState, toJob } from './job-message.js';
import { JobQueue } from './job-queue.js';
import type { StoreQueue } from './backends.js';

const FOLLOW_MS = 300;
const MAX_LISTED = 1000;

/** The results are plain data, and serve every door. A door demands the permission `jobs` first. */
@Injectable()
export class JobsService {
  readonly kinds = new Map<string, JobKind>();

  constructor(private readonly queue: JobQueue) {}

  /** Call it in `onModuleInit`, from a module that `JobKindsModule` imports. */
  register<Data>(kind: JobKind<Data>): void {
    this.kinds.set(kind.name, kind as JobKind);
  }

  /** While a job that was added with the same `key` has not ended, gives that one and adds none. */
  add<Data>(kind: JobKind<Data>, data: Data, key?: string): Promise<Job> {
    const options = key === undefined ? {} : { deduplication: { id: `${kind.name}/${key}` } };
    return this.queue.use(async ({ queue }) => {
      const { id = '' } = await queue.add(kind.name, data, options);
      return (await find(queue, id)).message;
    });
  }

  /** The kinds that `start` takes. */
  startable(): string[] {
    return [...this.kinds.values()].flatMap(({ name, onDemand }) => (onDemand === undefined ? [] : [name]));
  }

  async start(name: string): Promise<Job> {
    const kind = this.kinds.get(name);
    if (kind?.onDemand !== undefined) return this.add(kind, kind.onDemand, '');
    const why = kind?.whyNotOnDemand ?? `the jobs that can be started are ${this.startable().join(', ')}`;
    throw new Refusal('invalid', why);
  }

  /** The latest first. */
  async list({ kind, state }: Partial<ListJobsRequest> = {}): Promise<Job[]> {
    if (kind && !this.kinds.has(kind)) {
      throw new Refusal('invalid', `the kinds of job are ${[...this.kinds.keys()].join(', ')}`);
    }
    const jobs = new Map<string | undefined, Job>();
    await this.queue.use(async ({ queue }) => {
      // In the order of a job's life, so that one that moves on meanwhile is not missed.
      for (const each of ['delayed', 'waiting', 'active', 'failed', 'completed'] as const) {
        for (const job of await queue.getJobs([each], 0, MAX_LISTED - 1)) jobs.set(job.id, toJob(job, each));
      }
    });
    return [...jobs.values()]
      .filter((job) => (!kind || job.kind === kind) && (!state || job.state === state))
      .sort((a, b) => Number(b.due) - Number(a.due));
  }

  get(id: string): Promise<Job> {
    return this.queue.use(async ({ queue }) => (await find(queue, id)).message);
  }

  /** The job now and whenever it differs, until it is done or has failed. */
  async *follow(id: string, signal?: AbortSignal): AsyncGenerator<Job> {
    for (let shown: Job | undefined; ; await sleep(FOLLOW_MS, undefined, { signal })) {
      const job = await this.get(id);
      if (!isDeepStrictEqual(job, shown)) yield (shown = job);
      if (job.state === JobState.DONE || job.state === JobState.FAILED) return;
    }
  }

  retry(id: string): Promise<Job> {
    return this.queue.use(async ({ queue }) => {
      const { job, state } = await find(queue, id);
      if (state !== 'failed')
        throw new Refusal('conflict', `job ${id} has not failed, so it cannot be retried`);
      await job.retry('failed', { resetAttemptsMade: true });
      return (await find(queue, id)).message;
    });
  }
}

async function find(queue: StoreQueue, id: string) {
  // On Redis, any other id could name one of BullMQ's own keys.
  const state = /^(repeat:[\w-]{1,64}:)?\d{1,20}$/.test(id) ? await queue.getJobState(id) : 'unknown';
  const job = state in STATES ? await queue.getJob(id) : undefined;
  if (!job) throw new Refusal('not-found', `there is no job ${JSON.stringify(id.slice(0, 100))}`);
  return { job, state, message: toJob(job, state as StoredState) };
}

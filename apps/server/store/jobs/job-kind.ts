import type { z } from 'zod';

/** What a job has while it runs. */
export interface RunningJob<Data> {
  readonly id: string;
  /** Aborts when the process stops, or loses the job to another. Throw soon: the job runs again. */
  readonly signal: AbortSignal;
  /** Cheap enough to call for each item. Leave out a total that is not known. */
  progress(this: void, done: number, total?: number): void;
  /** Replaces the job's data, so that a run after an interruption can go on from here. */
  save(this: void, data: Data): Promise<void>;
}

/** A module passes one to `JobsService.register`. A job may run twice, even at once, so `run` must bear that. */
export interface JobKind<Data = unknown> {
  readonly name: string;
  /** The data crosses the queue as JSON. It is no place for secrets, or for records, which a purge must reach. */
  readonly data: z.ZodType<Data>;
  /** A cron pattern, in UTC. Only a server's counts, so `data` should carry the settings that the job needs. */
  readonly schedule?: { pattern: string; data: Data } | undefined;
  /** If there is any, an admin may start a job with this data. */
  readonly onDemand?: Data | undefined;
  /** What an admin is told who tries to, while there is none. */
  readonly whyNotOnDemand?: string;
  /** A server asks at its start and every minute, and queues a job with the data, unless one is queued. */
  due?(): Promise<Data | undefined>;
  /** Gives a sentence on what it did. A `Refusal` fails the job at once, unless it is `unavailable`. */
  run(data: Data, job: RunningJob<Data>): Promise<string>;
}

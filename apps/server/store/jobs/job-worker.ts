import { Injectable } from '@nestjs/common';
import { Log } from '../../base/logging/log.js';
import { Refusal } from '../../base/refusal.js';
import { Repeater } from '../../base/repeater.js';
import { Settings } from '../../base/settings/settings.js';
import { CLOSING_MS, JobQueue, within } from './job-queue.js';
import { JobsService } from './jobs.service.js';
import { runJob } from './run-job.js';
import type { Store, StoreWorker } from './backends.js';

const TEND_MS = 1_000;
/** A job that has not let go by then is left to run out its lock. */
const STOPPING_MS = 5_000;

/** Takes jobs from the queue and runs them, and waits out the queue's outages. */
@Injectable()
export class JobWorker {
  private worker?: StoreWorker;
  private opening?: Promise<StoreWorker>;
  /** The queue's last error, until the worker has gone a while without one. */
  private failure?: Error;
  private resumed = false;
  private readonly stopping = new AbortController();
  private readonly running = new Set<Promise<string>>();
  private readonly repeater: Repeater;

  constructor(
    private readonly queue: JobQueue,
    private readonly jobs: JobsService,
    private readonly settings: Settings,
    private readonly log: Log,
  ) {
    this.repeater = new Repeater(log, 'run jobs', TEND_MS, () => this.tend());
  }

  start(): void {
    if (this.settings.jobs > 0) this.repeater.start();
  }

  /** Throws the reason why no job can be taken now, if there is one. */
  async demandReady(): Promise<void> {
    await this.queue.use(({ queue }) => queue.getActiveCount());
    if (!this.taking) throw new Refusal('unavailable', 'the worker is starting or stopping');
  }

  /** Interrupts the jobs that run, and hands them back to the queue. */
  async stop(): Promise<void> {
    this.stopping.abort();
    void this.repeater.stop();
    const closed = this.worker?.close();
    await within(STOPPING_MS, Promise.allSettled(this.running)).catch(() => {});
    await within(CLOSING_MS, closed).catch(() => {});
  }

  private get taking(): boolean {
    return this.worker?.isRunning() === true && !this.worker.isPaused();
  }

  private async tend(): Promise<void> {
    if (this.taking) {
      [this.failure, this.resumed] = [undefined, false];
      return;
    }
    await this.queue.use(async (store) => {
      await store.queue.getActiveCount();
      this.worker ??= await (this.opening ??= this.open(store).finally(() => (this.opening = undefined)));
    });
    if (!this.stopping.signal.aborted) await this.worker?.resume();
    // A queue that is full or read-only answers the question above, and still gives out no job.
    if (this.resumed && this.failure) throw this.failure;
    this.resumed = true;
  }

  private async open(store: Store): Promise<StoreWorker> {
    const worker = await store.openWorker((job, _token, lost) => {
      const signal = AbortSignal.any([this.stopping.signal, lost ?? this.stopping.signal]);
      const run = runJob(this.jobs.kinds.get(job.name), job, signal, this.log);
      this.running.add(run);
      return run.finally(() => this.running.delete(run));
    }, this.settings.jobs);
    worker.on('lockRenewalFailed', (ids) => ids.forEach((id) => worker.cancelJob(id)));
    // After most errors BullMQ would ask again at once, without end. The jobs that run go on meanwhile.
    worker.on('error', (error) => {
      this.failure = error;
      void worker.pause(true);
    });
    return worker;
  }
}

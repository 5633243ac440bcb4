import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { Log } from '../../base/logging/log.js';
import { Repeater } from '../../base/repeater.js';
import type { JobKind } from './job-kind.js';
import { JobQueue } from './job-queue.js';
import { JobsService } from './jobs.service.js';
import type { StoreQueue } from './backends.js';

const RETRY_MS = 1_000;
/** Another process may have left work, or given a job up. */
const REPLAN_MS = 60_000;

/** Keeps the schedules in the queue, and queues the jobs that are due. */
@Injectable()
export class JobPlanner {
  private planned?: { time: number; losses: number };
  private readonly repeater: Repeater;

  constructor(
    private readonly queue: JobQueue,
    private readonly jobs: JobsService,
    log: Log,
  ) {
    this.repeater = new Repeater(log, 'schedule jobs', RETRY_MS, () => this.plan());
  }

  start(): void {
    this.repeater.start();
  }

  /** Waits for nothing: the next start makes up for a plan that was cut off. */
  stop(): void {
    void this.repeater.stop();
  }

  private async plan(): Promise<void> {
    const planned = this.planned;
    const { losses } = this.queue;
    // A Redis that was away may have come back empty.
    if (planned?.losses === losses && performance.now() - planned.time < REPLAN_MS) return;
    for (const kind of this.jobs.kinds.values()) {
      await this.queue.use(({ queue }) => keepSchedule(queue, kind, !planned));
      const data = await kind.due?.();
      if (data !== undefined) await this.jobs.add(kind, data, '');
    }
    this.planned = { time: performance.now(), losses };
  }
}

/** Only a server that starts overrules a schedule, so two with different settings do not take turns. */
async function keepSchedule(
  queue: StoreQueue,
  { name, schedule }: JobKind,
  overrule: boolean,
): Promise<void> {
  const kept = await queue.getJobScheduler(name);
  if (kept && !overrule) return;
  if (!schedule) {
    if (kept) await queue.removeJobScheduler(name);
    return;
  }
  const { pattern, data } = schedule;
  const isWanted = (found: typeof kept) =>
    found?.pattern === pattern &&
    isDeepStrictEqual(found.template?.data ?? {}, JSON.parse(JSON.stringify(data)));
  // Setting it again would drop a run that fell due while no server was up.
  if (isWanted(kept)) return;
  try {
    await queue.upsertJobScheduler(name, { pattern, tz: 'UTC' }, { name, data });
  } catch (error) {
    // Of two servers that set it at the same moment, one fails.
    if (!isWanted(await queue.getJobScheduler(name))) throw error;
  }
}

import { Injectable, type OnModuleInit } from '@nestjs/common';
import { z } from 'zod';
import type { JobKind, RunningJob } from '../../store/jobs/job-kind.js';
import { JobsService } from '../../store/jobs/jobs.service.js';
import { Rebuilder, STEPS } from './rebuilder.js';

/** `lucerna rebuild` as a job. Its progress is in per cent. */
@Injectable()
export class RebuildJob implements JobKind<object>, OnModuleInit {
  readonly name = 'rebuild';
  readonly data = z.object({});
  readonly onDemand = {};

  constructor(
    private readonly rebuilder: Rebuilder,
    private readonly jobs: JobsService,
  ) {}

  onModuleInit(): void {
    this.jobs.register(this);
  }

  run(_data: object, { signal, progress }: RunningJob<object>): Promise<string> {
    let percent = 0;
    return this.rebuilder.rebuild(signal, (step, share) => {
      percent = Math.max(percent, Math.floor((100 * (STEPS.indexOf(step) + share)) / STEPS.length));
      progress(percent, 100);
    });
  }
}

import { Injectable, type OnModuleInit } from '@nestjs/common';
import { z } from 'zod';
import { describeVerification } from '#wording/verification.js';
import type { JobKind, RunningJob } from '../../store/jobs/job-kind.js';
import { JobsService } from '../../store/jobs/jobs.service.js';
import { Refusal } from '../../base/refusal.js';
import { Settings } from '../../base/settings/settings.js';
import { AuditService } from './audit.service.js';

/** Verifies the audit chain on a schedule. A break fails the job, so that it stands out in a list. */
@Injectable()
export class VerifyJob implements JobKind<object>, OnModuleInit {
  readonly name = 'verify';
  readonly data = z.object({});
  readonly onDemand = {};
  readonly schedule;

  constructor(
    private readonly audit: AuditService,
    private readonly jobs: JobsService,
    { verifySchedule }: Settings,
  ) {
    this.schedule = verifySchedule === 'off' ? undefined : { pattern: verifySchedule, data: {} };
  }

  onModuleInit(): void {
    this.jobs.register(this);
  }

  async run(_data: object, { signal, progress }: RunningJob<object>): Promise<string> {
    const result = await this.audit.verify([], {
      signal,
      onProgress: ({ done, total }) => progress(done, total),
    });
    const text = describeVerification(result, 0).join(' ');
    if (!result.intact) throw new Refusal('conflict', text);
    return text;
  }
}

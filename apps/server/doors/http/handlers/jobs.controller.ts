import { Controller } from '@nestjs/common';
import type { Input } from '#api/http/routes.js';
import { Route } from '../route.js';
import { JobsService } from '../../../store/jobs/jobs.service.js';

@Controller()
export class JobsController {
  constructor(private readonly jobs: JobsService) {}

  @Route('GET /jobs', 'jobs')
  async listJobs(filter: Input<'GET /jobs'>) {
    return { items: await this.jobs.list(filter), startable: this.jobs.startable() };
  }

  @Route('POST /jobs', 'jobs')
  startJob({ kind }: Input<'POST /jobs'>) {
    return this.jobs.start(kind);
  }

  @Route('POST /jobs/:id/retry', 'jobs')
  retryJob({ id }: Input<'POST /jobs/:id/retry'>) {
    return this.jobs.retry(id);
  }
}

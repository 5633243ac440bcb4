import { Injectable } from '@nestjs/common';
import {
  type JobRequest,
  JobsService as Rpcs,
  type ListJobsRequest,
  type StartJobRequest,
} from '#api/generated/lucerna/v1/jobs.js';
import type { Caller } from '../../../base/access/caller.js';
import { type CallContext, Rpc } from '../rpc.js';
import { JobsService } from '../../../store/jobs/jobs.service.js';

@Injectable()
export class JobsGrpc {
  constructor(private readonly jobs: JobsService) {}

  @Rpc(Rpcs.listJobs, 'jobs')
  async listJobs(request: ListJobsRequest) {
    return { jobs: await this.jobs.list(request) };
  }

  @Rpc(Rpcs.followJob, 'jobs')
  followJob({ id }: JobRequest, _caller: Caller, { signal }: CallContext) {
    return this.jobs.follow(id, signal);
  }

  @Rpc(Rpcs.retryJob, 'jobs')
  retryJob({ id }: JobRequest) {
    return this.jobs.retry(id);
  }

  @Rpc(Rpcs.startJob, 'jobs')
  startJob({ kind }: StartJobRequest) {
    return this.jobs.start(kind);
  }
}

import { Module } from '@nestjs/common';
import { JobPlanner } from './job-planner.js';
import { JobQueue } from './job-queue.js';
import { JobWorker } from './job-worker.js';
import { JobsGrpc } from './jobs.grpc.js';
import { JobsService } from './jobs.service.js';

/** Importing it starts nothing: `lucerna serve` and `lucerna worker` do that. */
@Module({ providers: [JobPlanner, JobQueue, JobsGrpc, JobsService, JobWorker], exports: [JobsService] })
export class JobsModule {}

import { Module } from '@nestjs/common';
import { JobPlanner } from './job-planner.js';
import { JobQueue } from './job-queue.js';
import { JobWorker } from './job-worker.js';
import { JobsService } from './jobs.service.js';

/** Importing it starts nothing: `lucerna serve` and `lucerna worker` do that. */
@Module({ providers: [JobPlanner, JobQueue, JobsService, JobWorker], exports: [JobsService] })
export class JobsModule {}

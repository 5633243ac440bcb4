import { Module } from '@nestjs/common';
import { FunctionsModule } from '../functions/functions.module.js';
import { JobsModule } from '../jobs/jobs.module.js';
import { RescoreJob } from './rescore.job.js';

@Module({ imports: [FunctionsModule, JobsModule], providers: [RescoreJob] })
export class RescoreModule {}

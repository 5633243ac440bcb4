import { Module } from '@nestjs/common';
import { FunctionsModule } from '../../store/functions/functions.module.js';
import { JobsModule } from '../../store/jobs/jobs.module.js';
import { RescoreJob } from './rescore.job.js';

@Module({ imports: [FunctionsModule, JobsModule], providers: [RescoreJob] })
export class RescoreModule {}

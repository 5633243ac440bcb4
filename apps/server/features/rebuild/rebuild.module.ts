import { Module } from '@nestjs/common';
import { JobsModule } from '../../store/jobs/jobs.module.js';
import { RebuildJob } from './rebuild.job.js';
import { RebuilderModule } from './rebuilder.module.js';

@Module({ imports: [JobsModule, RebuilderModule], providers: [RebuildJob] })
export class RebuildModule {}

import { Module } from '@nestjs/common';
import { JobsModule } from '../../store/jobs/jobs.module.js';
import { BackupJob } from './backup.job.js';

@Module({ imports: [JobsModule], providers: [BackupJob] })
export class BackupModule {}

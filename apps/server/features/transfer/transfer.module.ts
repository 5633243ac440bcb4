import { Module } from '@nestjs/common';
import { JobsModule } from '../../store/jobs/jobs.module.js';
import { HistoryModule } from '../history/history.module.js';
import { PushModule } from '../push/push.module.js';
import { ExportService } from './export.service.js';
import { ImportJob } from './import.job.js';
import { ImportService } from './import.service.js';
import { ImporterModule } from './importer.module.js';
import { Replayer } from './replayer.js';

@Module({
  imports: [HistoryModule, ImporterModule, JobsModule, PushModule],
  providers: [ExportService, ImportJob, ImportService, Replayer],
  exports: [ExportService, ImportService],
})
export class TransferModule {}

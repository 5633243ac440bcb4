import { Module } from '@nestjs/common';
import { HistoryModule } from '../history/history.module.js';
import { JobsModule } from '../jobs/jobs.module.js';
import { ImportJob } from './import.job.js';
import { ImportService } from './import.service.js';
import { ImporterModule } from './importer.module.js';
import { TransferGrpc } from './transfer.grpc.js';

@Module({
  imports: [HistoryModule, ImporterModule, JobsModule],
  providers: [ImportJob, ImportService, TransferGrpc],
})
export class TransferModule {}

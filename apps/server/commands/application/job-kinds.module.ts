import { Module } from '@nestjs/common';
import { AuditModule } from '../../features/audit/audit.module.js';
import { BackupModule } from '../../features/backup/backup.module.js';
import { TransferModule } from '../../features/transfer/transfer.module.js';
import { RebuildModule } from '../../features/rebuild/rebuild.module.js';
import { RescoreModule } from '../../features/rescore/rescore.module.js';

/** Every module that registers a kind of job. `lucerna worker` runs these and no others. */
@Module({
  imports: [
    // One module a line.
    AuditModule,
    BackupModule,
    TransferModule,
    RebuildModule,
    RescoreModule,
  ],
})
export class JobKindsModule {}

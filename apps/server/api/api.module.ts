import { Module } from '@nestjs/common';
import { AuditModule } from '../audit/audit.module.js';
import { FilesModule } from '../files/files.module.js';
import { HistoryModule } from '../history/history.module.js';
import { JobsModule } from '../jobs/jobs.module.js';
import { PullModule } from '../pull/pull.module.js';
import { SearchModule } from '../search/search.module.js';
import { StatsModule } from '../stats/stats.module.js';
import { WithdrawalsModule } from '../withdrawals/withdrawals.module.js';
import { AccountsController } from './accounts.controller.js';
import { FunctionsController } from './functions.controller.js';
import { HistoryController } from './history.controller.js';
import { JobsController } from './jobs.controller.js';
import { ServerController } from './server.controller.js';
import { SetupService } from './setup.service.js';

/** The JSON routes under /api/v1. */
@Module({
  imports: [
    AuditModule,
    FilesModule,
    HistoryModule,
    JobsModule,
    PullModule,
    SearchModule,
    StatsModule,
    WithdrawalsModule,
  ],
  controllers: [AccountsController, FunctionsController, HistoryController, JobsController, ServerController],
  providers: [SetupService],
})
export class ApiModule {}

import { Module } from '@nestjs/common';
import { ApiModule } from './api/api.module.js';
import { ConsoleModule } from './console/console.module.js';
import { AuditModule } from './audit/audit.module.js';
import { CandidatesModule } from './candidates/candidates.module.js';
import { FilesModule } from './files/files.module.js';
import { SearchModule } from './search/search.module.js';
import { StatsModule } from './stats/stats.module.js';
import { HistoryModule } from './history/history.module.js';
import { JobKindsModule } from './jobs/job-kinds.module.js';
import { LuminaModule } from './lumina/lumina.module.js';
import { HttpModule } from './http/http.module.js';
import { OperationsModule } from './operations/operations.module.js';
import { PullModule } from './pull/pull.module.js';
import { PushModule } from './push/push.module.js';
import { AccountsModule } from './accounts/accounts.module.js';
import { GrpcModule } from './grpc/grpc.module.js';
import { TlsModule } from './tls/tls.module.js';
import { WithdrawalsModule } from './withdrawals/withdrawals.module.js';

/** Everything that `lucerna serve` runs. */
@Module({
  imports: [
    // One module a line.
    FilesModule,
    HistoryModule,
    SearchModule,
    StatsModule,
    LuminaModule,
    PullModule,
    CandidatesModule,
    PushModule,
    TlsModule,
    WithdrawalsModule,
    AuditModule,
    JobKindsModule,
    AccountsModule,
    GrpcModule,
    HttpModule,
    ApiModule,
    ConsoleModule,
    OperationsModule,
  ],
})
export class AppModule {}

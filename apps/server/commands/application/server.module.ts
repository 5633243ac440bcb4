import { Module } from '@nestjs/common';
import { JobKindsModule } from './job-kinds.module.js';
import { LuminaModule } from '../../doors/lumina/lumina.module.js';
import { HttpModule } from '../../doors/http/http.module.js';
import { AccountsModule } from '../../features/accounts/accounts.module.js';
import { TwinCounterModule } from '../../features/history/twin-counter.js';
import { GrpcModule } from '../../doors/grpc/grpc.module.js';
import { TlsModule } from '../../doors/tls/tls.module.js';

/** Everything that `lucerna serve` runs. Each door brings the features that it serves. */
@Module({
  imports: [
    LuminaModule,
    TlsModule,
    JobKindsModule,
    AccountsModule,
    GrpcModule,
    HttpModule,
    TwinCounterModule,
  ],
})
export class ServerModule {}

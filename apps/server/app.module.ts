import { Module } from '@nestjs/common';
import { TlsModule } from './tls/tls.module.js';

/** Everything that `lucerna serve` runs. */
@Module({
  imports: [
    // One module a line.
    TlsModule,
  ],
})
export class AppModule {}

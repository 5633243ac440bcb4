import { Global, Module } from '@nestjs/common';
import { Log } from '../../base/logging/log.js';
import { Settings } from '../../base/settings/settings.js';
import { Tls } from './tls.js';

@Global()
@Module({
  providers: [
    {
      provide: Tls,
      inject: [Settings, Log],
      useFactory: (settings: Settings, log: Log) => Tls.start(settings, log),
    },
  ],
  exports: [Tls],
})
export class TlsModule {}

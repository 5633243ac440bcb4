import { Global, Module } from '@nestjs/common';
import { Log } from '../../base/logging/log.js';
import { Metrics } from '../../base/metrics.js';
import { Settings } from '../../base/settings/settings.js';
import { Tls } from './tls.js';

@Global()
@Module({
  providers: [
    {
      provide: Tls,
      inject: [Settings, Log, Metrics],
      useFactory: async (settings: Settings, log: Log, metrics: Metrics) => {
        const tls = await Tls.start(settings, log);
        metrics.registry.registerMetric(tls.expiryGauge());
        return tls;
      },
    },
  ],
  exports: [Tls],
})
export class TlsModule {}

import type { DynamicModule, LoggerService, ModuleMetadata } from '@nestjs/common';
import { Database } from '../../store/database/database.js';
import type { Surroundings } from './with-database.js';
import { Log } from '../../base/logging/log.js';
import { Settings } from '../../base/settings/settings.js';
import { Doors } from '../../doors/listening/doors.js';
import { Metrics } from '../../base/metrics.js';

class FoundationModule {}

/** A root module of `imports`, in which each may inject Settings, Log, Database, Doors and Metrics. */
export function foundation(
  { settings, log }: Surroundings,
  database: Database,
  imports: ModuleMetadata['imports'],
): DynamicModule {
  const metrics = new Metrics();
  metrics.registry.registerMetric(database.connectionGauge());
  const providers = [
    { provide: Settings, useValue: settings },
    { provide: Log, useValue: log },
    { provide: Database, useValue: database },
    { provide: Doors, useValue: new Doors(settings) },

    { provide: Metrics, useValue: metrics },
  ];
  return { module: FoundationModule, global: true, imports, providers, exports: providers };
}

/** Nest throws again whatever it logs while starting, so its own words are only for debugging. */
export function nestOptions(log: Log): { abortOnError: false; logger: LoggerService } {
  const debug = (message: unknown) => log.debug({ source: 'nest' }, String(message));
  return { abortOnError: false, logger: { log: debug, warn: debug, error: debug } };
}

import type { DynamicModule, LoggerService, ModuleMetadata } from '@nestjs/common';
import { Database } from '../database/database.js';
import type { Surroundings } from '../database/with-database.js';
import { Log } from '../logging/log.js';
import { Settings } from '../settings/settings.js';
import { Doors } from './doors.js';
import { Greeting } from './greeting.js';
import { Metrics } from './metrics.js';

class FoundationModule {}

/** A root module of `imports`, in which each may inject Settings, Log, Database, Doors, Greeting and Metrics. */
export function foundation(
  { settings, log }: Surroundings,
  database: Database,
  imports: ModuleMetadata['imports'],
): DynamicModule {
  const providers = [
    { provide: Settings, useValue: settings },
    { provide: Log, useValue: log },
    { provide: Database, useValue: database },
    { provide: Doors, useValue: new Doors(settings) },
    { provide: Greeting, useValue: new Greeting() },
    { provide: Metrics, useValue: new Metrics(database) },
  ];
  return { module: FoundationModule, global: true, imports, providers, exports: providers };
}

/** Nest throws again whatever it logs while starting, so its own words are only for debugging. */
export function nestOptions(log: Log): { abortOnError: false; logger: LoggerService } {
  const debug = (message: unknown) => log.debug({ source: 'nest' }, String(message));
  return { abortOnError: false, logger: { log: debug, warn: debug, error: debug } };
}

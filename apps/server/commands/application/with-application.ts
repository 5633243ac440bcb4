import type { INestApplicationContext, ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { Database } from '../../store/database/database.js';
import { type DatabaseUse, type Surroundings, withDatabase } from './with-database.js';
import { foundation, nestOptions } from './foundation.js';

/** For a command that needs services: runs `work` with these modules started, and no door open. */
export function withApplication<T>(
  surroundings: Surroundings,
  modules: ModuleMetadata['imports'],
  work: (application: INestApplicationContext) => Promise<T>,
  use?: DatabaseUse,
): Promise<T> {
  const start = async (database: Database) => {
    const root = foundation(surroundings, database, modules);
    const application = await NestFactory.createApplicationContext(root, nestOptions(surroundings.log));
    try {
      return await work(application);
    } finally {
      await application.close();
    }
  };
  return withDatabase(surroundings, start, use);
}

import { statSync } from 'node:fs';
import type { Log } from '../../base/logging/log.js';
import { Refusal } from '../../base/refusal.js';
import type { Settings } from '../../base/settings/settings.js';
import { Database } from '../../store/database/database.js';
import { clusterFolder } from '../../store/database/embedded/cluster.js';
import { openEmbedded } from '../../store/database/embedded/embedded.js';
import { demandUtf8 } from '../../store/database/encoding.js';
import { migrate, type OnProgress } from '../../store/database/migrate.js';

export interface Surroundings {
  settings: Settings;
  log: Log;
}

export interface DatabaseUse {
  /** Refuses a data folder that another process is using, where the default is to share its PostgreSQL. */
  exclusive?: boolean;
  /** Refuses a data folder without a database, where the default is to create one. */
  existing?: boolean;
  /** Takes the database as it is: in any encoding, and with any schema or none. */
  unmigrated?: boolean;
}

/**
 * Runs `work` on the database that the settings name, with its schema up to date. The embedded PostgreSQL is
 * that of the server running on the data folder or, if there is none, one that runs until `work` ends.
 */
export async function withDatabase<T>(
  { settings, log }: Surroundings,
  work: (database: Database) => Promise<T>,
  { exclusive = false, existing = false, unmigrated = false }: DatabaseUse = {},
): Promise<T> {
  if (existing && !settings.databaseUrl && isAbsent(clusterFolder(settings.dataDir))) {
    throw new Refusal(
      'not-found',
      `there is no database in ${settings.dataDir}; give the server's --data-dir or --database-url`,
    );
  }
  const postgres = settings.databaseUrl
    ? { url: settings.databaseUrl, close: async () => {} }
    : await openEmbedded(settings.dataDir, log, exclusive);
  const database = new Database(
    postgres.url,
    settings.databaseConnections,
    settings.databaseUrl ? undefined : settings.dataDir,
  );
  try {
    const opened = unmigrated
      ? database.ping().then(() => [])
      : demandUtf8(database.pool).then(() => migrate(database.pool, logUpgrade(log)));
    const migrations = await opened.catch((error: unknown) => {
      throw error instanceof Refusal ? error : unusable(postgres.url, error as NodeJS.ErrnoException);
    });
    if (migrations.length > 0) log.debug({ migrations }, 'migrated the database');
    return await work(database);
  } finally {
    // Work that was cut off may never hand its connection back.
    await Promise.race([database.close(), new Promise((resolve) => setTimeout(resolve, 2_000).unref())]);
    await postgres.close();
  }
}

export function logUpgrade(log: Log): OnProgress {
  return (progress) => log.info(progress, 'upgrading the database');
}

/** A folder that is closed to this user may be there; opening it says what is wrong. */
function isAbsent(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false }) === undefined;
  } catch {
    return false;
  }
}

function unusable(url: string, cause: NodeJS.ErrnoException): Refusal {
  const place = URL.canParse(url) ? ` at ${new URL(url).host}${new URL(url).pathname}` : '';
  return new Refusal('unavailable', `cannot use PostgreSQL${place}: ${cause.message || cause.code}`, {
    cause,
  });
}

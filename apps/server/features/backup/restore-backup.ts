import pg from 'pg';
import { Refusal } from '../../base/refusal.js';
import type { Database } from '../../store/database/database.js';
import { knownMigrations, lockSchema, migrateWithin, type OnProgress } from '../../store/database/migrate.js';
import { asRefusal } from '../../store/database/outage.js';
import { type Part, Unsound } from './format.js';
import { readBackup } from './read-backup.js';
import {
  analyzeTables,
  clearTables,
  countHeld,
  loadTable,
  setSequence,
  shutOthersOut,
} from './restore.repository.js';
import { applyCopySettings } from './session.repository.js';

interface RestoreOptions {
  /** Without it, a database that holds data is refused. */
  replace: boolean;
  signal?: AbortSignal;
  /** Is told how the upgrade of an older release's backup goes. */
  onProgress?: OnProgress;
}

/** Puts a backup in the place of all that the database holds, in one transaction. */
export function restoreBackup(
  database: Database,
  file: string,
  { replace, signal, onProgress }: RestoreOptions,
) {
  return readBackup(file, (header, parts) =>
    database.transaction(async (client) => {
      await lockSchema(client);
      await applyCopySettings(client);
      // The first look spares a running server the wait, and the second is the one that cannot be raced.
      if (!replace) await demandEmpty(client);
      await shutOthersOut(client);
      if (!replace) await demandEmpty(client);
      await clearTables(client, header.migrations);
      await loadParts(client, parts, signal);
      await migrateWithin(client, knownMigrations(), onProgress);
      await analyzeTables(client);
      signal?.throwIfAborted();
    }),
  ).catch((cause: unknown) => {
    if (asRefusal(cause) || !(cause instanceof pg.DatabaseError)) throw cause;
    throw new Refusal('conflict', `the restore failed, and nothing was changed: ${cause.message}`, { cause });
  });
}

async function demandEmpty(client: pg.ClientBase): Promise<void> {
  const held = await countHeld(client);
  if (!held) return;
  throw new Refusal(
    'conflict',
    `this database holds data (users: ${held.users}, pushes: ${held.pushes}); give --replace to discard it`,
  );
}

export async function loadParts(
  client: pg.ClientBase,
  parts: AsyncIterator<Part, undefined>,
  signal?: AbortSignal,
): Promise<void> {
  let { value: part } = await parts.next();
  async function* rows() {
    for (part = (await parts.next()).value; part?.type === 'rows'; part = (await parts.next()).value) {
      signal?.throwIfAborted();
      yield part.data;
    }
  }
  while (part) {
    if (part.type === 'rows') throw new Unsound('is damaged: it holds rows of no table');
    if (part.type === 'table') {
      await loadTable(client, part, rows());
    } else {
      await setSequence(client, part);
      part = (await parts.next()).value;
    }
  }
}

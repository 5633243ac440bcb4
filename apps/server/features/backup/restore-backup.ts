import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import type { Database } from '../../store/database/database.js';
import { knownMigrations, lockSchema, migrateWithin } from '../../store/database/migrate.js';
import { asRefusal } from '../../store/database/outage.js';
import { Refusal } from '../../base/refusal.js';
import { type Part, Unsound } from './format.js';
import { readBackup } from './read-backup.js';
import { COPY_SETTINGS } from './session.js';
import { CARRIED, LEFT_OUT, ROUTINES } from './tables.js';

const ALL_TABLES = [...CARRIED, ...LEFT_OUT].join(', ');
const LOCK_ATTEMPTS = 60;
const LOCK_NOT_AVAILABLE = '55P03';
const DEADLOCK = '40P01';

interface RestoreOptions {
  /** Without it, a database that holds data is refused. */
  replace: boolean;
  signal?: AbortSignal;
}

/** Puts a backup in the place of all that the database holds, in one transaction. */
export function restoreBackup(database: Database, file: string, { replace, signal }: RestoreOptions) {
  return readBackup(file, (header, parts) =>
    database.transaction(async (client) => {
      await lockSchema(client);
      await client.query(COPY_SETTINGS);
      // The first look spares a running server the wait, and the second is the one that cannot be raced.
      if (!replace) await demandEmpty(client);
      await shutOthersOut(client);
      if (!replace) await demandEmpty(client);
      await clear(client, header.migrations);
      await load(client, parts, signal);
      await migrateWithin(client);
      await client.query(`ANALYZE ${CARRIED.join(', ')}`);
      signal?.throwIfAborted();
    }),
  ).catch((cause: unknown) => {
    if (asRefusal(cause) || !(cause instanceof pg.DatabaseError)) throw cause;
    throw new Refusal('conflict', `the restore failed, and nothing was changed: ${cause.message}`, { cause });
  });
}

async function demandEmpty(client: pg.ClientBase): Promise<void> {
  const { rows } = await client.query<{ users: string; pushes: string }>(
    `SELECT (SELECT count(*) FROM users) AS users, (SELECT count(*) FROM pushes) AS pushes
     WHERE ${CARRIED.map((table) => `EXISTS (SELECT FROM ${table})`).join(' OR ')}`,
  );
  if (!rows[0]) return;
  throw new Refusal(
    'conflict',
    `this database holds data (users: ${rows[0].users}, pushes: ${rows[0].pushes}); give --replace to discard it`,
  );
}

/** Requests lock tables in any order, so this backs off before PostgreSQL would end one as a deadlock. */
async function shutOthersOut(client: pg.ClientBase): Promise<void> {
  // A push reads on other connections too, so those under way must end before any table is locked.
  await client.query(`SELECT pg_advisory_xact_lock(hashtext('lucerna'), hashtext('functions'))`);
  for (let attempt = 0; attempt < LOCK_ATTEMPTS; attempt++) {
    try {
      await client.query(`SAVEPOINT unlocked; SET LOCAL lock_timeout = 500;
        LOCK TABLE ${ALL_TABLES}; SET LOCAL lock_timeout = 0; RELEASE unlocked`);
      return;
    } catch (error) {
      const code = error instanceof pg.DatabaseError ? error.code : undefined;
      if (code !== LOCK_NOT_AVAILABLE && code !== DEADLOCK) throw error;
      await client.query('ROLLBACK TO unlocked; RELEASE unlocked');
      await sleep(500);
    }
  }
  throw new Refusal('unavailable', 'long work, such as a backup, is using the database; nothing was changed');
}

/** Leaves empty tables as the migrations make them. Tables that can stay keep their grants and partitions. */
async function clear(client: pg.ClientBase, migrations: string[]): Promise<void> {
  if (migrations.length === knownMigrations().length) {
    await client.query(`TRUNCATE ${ALL_TABLES} RESTART IDENTITY`);
    return;
  }
  await client.query(`DROP TABLE ${ALL_TABLES}, _prisma_migrations; DROP ROUTINE ${ROUTINES.join(', ')}`);
  await migrateWithin(client, migrations);
}

async function load(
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
    const name = pg.escapeIdentifier(part.name);
    if (part.type === 'table') {
      const columns = part.columns.map(pg.escapeIdentifier).join(', ');
      await pipeline(rows(), client.query(copyFrom(`COPY ${name} (${columns}) FROM STDIN`)));
    } else {
      // The sequence was restarted or made in this transaction, so a rollback undoes this too.
      await client.query('SELECT setval($1, $2, $3)', [name, part.value, part.called]);
      part = (await parts.next()).value;
    }
  }
}

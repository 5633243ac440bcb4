import { createHash, randomUUID } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type pg from 'pg';
import { packageFolder } from '../../base/installation.js';
import { Refusal } from '../../base/refusal.js';
import { inTransaction } from './pool.js';

const oldestPostgres = 15;
/** The lock that Prisma's own `migrate` takes, so the two exclude each other. */
const migrationLock = 72707369;
const folder = join(packageFolder, 'prisma', 'migrations');

/** Is told of each step that a long migration reports. */
export type OnProgress = (progress: { migration: string; step: string }) => void;

/** The migrations that this version has, oldest first. */
export function knownMigrations(): string[] {
  const entries = readdirSync(folder, { withFileTypes: true });
  return entries.flatMap((entry) => (entry.isDirectory() ? [entry.name] : [])).sort();
}

/** Brings the schema up to date, wholly or not at all, and gives the names of the migrations it applied. */
export function migrate(pool: pg.Pool, onProgress?: OnProgress): Promise<string[]> {
  return inTransaction(pool, async (client) => {
    await lockSchema(client);
    return migrateWithin(client, knownMigrations(), onProgress);
  });
}

/** The start of a transaction that changes the schema. */
export async function lockSchema(client: pg.ClientBase): Promise<void> {
  // Whoever waited for the lock has to see what its holder committed, and may wait long.
  await client.query('SET TRANSACTION ISOLATION LEVEL READ COMMITTED; SET LOCAL statement_timeout = 0');
  const { rows } = await client.query<{ server_version: string }>('SHOW server_version');
  demandSupported(rows[0]?.server_version ?? '');
  await client.query('SELECT pg_advisory_xact_lock($1)', [migrationLock]);
}

/** Applies those of the `known` migrations that the database lacks. */
export async function migrateWithin(
  client: pg.ClientBase,
  known = knownMigrations(),
  onProgress?: OnProgress,
): Promise<string[]> {
  const applied = await appliedMigrations(client);
  const unknown = applied.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new Refusal(
      'conflict',
      `the database's schema is newer than this version of Lucerna (it has the migration ${unknown}); upgrade Lucerna`,
    );
  }
  const pending = known.filter((name) => !applied.includes(name));
  for (const name of pending) await apply(client, name, onProgress);
  return pending;
}

export function demandSupported(version: string): void {
  if (parseInt(version) >= oldestPostgres) return;
  throw new Refusal('invalid', `PostgreSQL ${version} is too old; Lucerna needs ${oldestPostgres} or later`);
}

export async function appliedMigrations(client: pg.ClientBase): Promise<string[]> {
  // CREATE TABLE IF NOT EXISTS would demand the right to create tables at every start.
  const found = await client.query(`SELECT WHERE to_regclass('_prisma_migrations') IS NOT NULL`);
  if (found.rowCount === 0) {
    await client.query(`
      CREATE TABLE _prisma_migrations (
        id                  varchar(36)  PRIMARY KEY,
        checksum            varchar(64)  NOT NULL,
        finished_at         timestamptz,
        migration_name      varchar(255) NOT NULL,
        logs                text,
        rolled_back_at      timestamptz,
        started_at          timestamptz  NOT NULL DEFAULT now(),
        applied_steps_count integer      NOT NULL DEFAULT 0
      )`);
  }
  const { rows } = await client.query<{ migration_name: string }>(
    'SELECT migration_name FROM _prisma_migrations WHERE finished_at IS NOT NULL AND rolled_back_at IS NULL',
  );
  return rows.map((row) => row.migration_name);
}

async function apply(client: pg.ClientBase, name: string, onProgress?: OnProgress): Promise<void> {
  const sql = readFileSync(join(folder, name, 'migration.sql'), 'utf8');
  const onNotice = ({ message = '' }: { message?: string }) =>
    onProgress?.({ migration: name, step: message });
  client.on('notice', onNotice);
  await client
    .query(sql)
    .finally(() => client.off('notice', onNotice))
    .catch((cause: Error) => {
      throw new Refusal(
        'conflict',
        `the migration ${name} failed, and nothing was changed: ${cause.message}`,
        {
          cause,
        },
      );
    });
  await client.query(
    `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
     VALUES ($1, $2, $3, clock_timestamp(), 1)`,
    [randomUUID(), createHash('sha256').update(sql).digest('hex'), name],
  );
}

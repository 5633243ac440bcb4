import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { Refusal } from '../../base/refusal.js';
import { knownMigrations, migrateWithin } from '../../store/database/migrate.js';
import type { Part } from './format.js';
import { CARRIED, LEFT_OUT, ROUTINES } from './tables.js';

const ALL_TABLES = [...CARRIED, ...LEFT_OUT].join(', ');
const LOCK_ATTEMPTS = 60;
const LOCK_NOT_AVAILABLE = '55P03';
const DEADLOCK = '40P01';

/** Gives nothing if all the tables that a backup carries are empty. */
export async function countHeld(
  client: pg.ClientBase,
): Promise<{ users: string; pushes: string } | undefined> {
  const { rows } = await client.query<{ users: string; pushes: string }>(
    `SELECT (SELECT count(*) FROM users) AS users, (SELECT count(*) FROM pushes) AS pushes
     WHERE ${CARRIED.map((table) => `EXISTS (SELECT FROM ${table})`).join(' OR ')}`,
  );
  return rows[0];
}

/** Requests lock tables in any order, so this backs off before PostgreSQL would end one as a deadlock. */
export async function shutOthersOut(client: pg.ClientBase): Promise<void> {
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
export async function clearTables(client: pg.ClientBase, migrations: string[]): Promise<void> {
  if (migrations.length === knownMigrations().length) {
    await client.query(`TRUNCATE ${ALL_TABLES} RESTART IDENTITY`);
    return;
  }
  await client.query(`DROP TABLE ${ALL_TABLES}, _prisma_migrations; DROP ROUTINE ${ROUTINES.join(', ')}`);
  await migrateWithin(client, migrations);
}

export async function loadTable(
  client: pg.ClientBase,
  { name, columns }: Extract<Part, { type: 'table' }>,
  rows: AsyncIterable<Buffer>,
): Promise<void> {
  const target = `${pg.escapeIdentifier(name)} (${columns.map(pg.escapeIdentifier).join(', ')})`;
  await pipeline(rows, client.query(copyFrom(`COPY ${target} FROM STDIN`)));
}

/** The sequence was restarted or made in this transaction, so a rollback undoes this too. */
export async function setSequence(
  client: pg.ClientBase,
  { name, value, called }: Extract<Part, { type: 'sequence' }>,
): Promise<void> {
  await client.query('SELECT setval($1, $2, $3)', [pg.escapeIdentifier(name), value, called]);
}

export async function analyzeTables(client: pg.ClientBase): Promise<void> {
  await client.query(`ANALYZE ${CARRIED.join(', ')}`);
}

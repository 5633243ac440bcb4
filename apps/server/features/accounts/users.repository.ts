import type pg from 'pg';
import type { AccountEvent, User } from './account.js';
import { isUserName } from './names.js';

export type Queryable = Pick<pg.Pool, 'query'>;

export const userColumns =
  'users.id, users.name, role, state, password_hash AS "passwordHash", users.created';

/** In either case, and also if deleted. */
export async function findUser(db: Queryable, name: string): Promise<User | undefined> {
  if (!isUserName(name)) return undefined;
  const sql = `SELECT ${userColumns} FROM users WHERE lower(name COLLATE "C") = $1`;
  return (await db.query<User>(sql, [name.toLowerCase()])).rows[0];
}

export async function listUsers(db: Queryable, includeDeleted: boolean): Promise<User[]> {
  const sql = `SELECT ${userColumns} FROM users WHERE $1 OR state <> 'deleted' ORDER BY lower(name COLLATE "C")`;
  return (await db.query<User>(sql, [includeDeleted])).rows;
}

export async function hasUsers(db: Queryable): Promise<boolean> {
  return (await db.query('SELECT FROM users LIMIT 1')).rows.length > 0;
}

export async function hasActiveAdmin(db: Queryable): Promise<boolean> {
  return (
    (await db.query(`SELECT FROM users WHERE role = 'admin' AND state = 'active' LIMIT 1`)).rows.length > 0
  );
}

export async function insertUser(
  db: Queryable,
  user: Pick<User, 'name' | 'role' | 'passwordHash'>,
): Promise<User> {
  const { rows } = await db.query<User>(
    `INSERT INTO users (name, role, state, password_hash) VALUES ($1, $2, 'active', $3) RETURNING ${userColumns}`,
    [user.name, user.role, user.passwordHash],
  );
  return rows[0] as User;
}

export async function updateUser(db: Queryable, { id, role, state, passwordHash }: User): Promise<void> {
  await db.query('UPDATE users SET role = $2, state = $3, password_hash = $4 WHERE id = $1', [
    id,
    role,
    state,
    passwordHash,
  ]);
}

/** Whoever else wants to change an account waits until this transaction ends. */
export async function lockAccounts(db: Queryable): Promise<void> {
  await db.query(`SELECT pg_advisory_xact_lock(hashtext('lucerna'), hashtext('accounts'))`);
}

export async function appendAccountEvent(db: Queryable, userId: number, detail: AccountEvent): Promise<void> {
  await db.query(`SELECT append_event('account', $1, $2, sha256(convert_to($2, 'UTF8')))`, [
    userId,
    JSON.stringify(detail),
  ]);
}

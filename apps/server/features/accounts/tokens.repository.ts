import { browserLoginHours, type Token, type User } from './account.js';
import { type Queryable, userColumns } from './users.repository.js';

const tokenColumns = 'id, kind, name, created, last_used AS "lastUsed"';
const expired = `(kind = 'browser' AND tokens.created < now() - interval '${browserLoginHours} hours')`;

export interface TokenHolder extends User {
  tokenId: number;
  tokenKind: Token['kind'];
  /** Whether the token's last use, as stored, is over a minute ago. */
  unmarked: boolean;
}

export async function findTokenHolder(db: Queryable, digest: Buffer): Promise<TokenHolder | undefined> {
  const { rows } = await db.query<TokenHolder>(
    `SELECT ${userColumns}, tokens.id AS "tokenId", kind AS "tokenKind",
            coalesce(last_used < now() - interval '1 minute', true) AS unmarked
     FROM tokens JOIN users ON users.id = user_id WHERE digest = $1 AND NOT ${expired}`,
    [digest],
  );
  return rows[0];
}

export async function markUsed(db: Queryable, id: number): Promise<void> {
  await db.query('UPDATE tokens SET last_used = now() WHERE id = $1', [id]);
}

/** Those that still work, unless the expired ones are asked for. */
export async function listTokens(db: Queryable, user: User, which?: 'expired'): Promise<Token[]> {
  const sql = `SELECT ${tokenColumns} FROM tokens WHERE user_id = $1 AND ${expired} = $2 ORDER BY id`;
  return (await db.query<Token>(sql, [user.id, which === 'expired'])).rows;
}

export async function insertToken(
  db: Queryable,
  user: User,
  { kind, name }: Pick<Token, 'kind' | 'name'>,
  digest: Buffer,
): Promise<Token> {
  const { rows } = await db.query<Token>(
    `INSERT INTO tokens (user_id, kind, name, digest) VALUES ($1, $2, $3, $4) RETURNING ${tokenColumns}`,
    [user.id, kind, name, digest],
  );
  return rows[0] as Token;
}

/** Gives the ids, or nothing if there were no tokens. */
export async function deleteTokens(
  db: Queryable,
  tokens: Pick<Token, 'id'>[],
): Promise<number[] | undefined> {
  if (tokens.length === 0) return undefined;
  const ids = tokens.map(({ id }) => id);
  await db.query('DELETE FROM tokens WHERE id = ANY($1)', [ids]);
  return ids;
}

import { Injectable } from '@nestjs/common';
import { type Credentials, isToken } from '../../base/access/authenticator.js';
import type { Caller } from '../../base/access/caller.js';
import { demand } from '../../base/access/permissions.js';
import { Database } from '../../store/database/database.js';
import { Refusal } from '../../base/refusal.js';
import type { Token, User } from './account.js';
import { type AccountChange, Directory } from './directory.js';
import { demandSamePassword, Logins } from './logins.js';
import { demandTokenName, loginTokenName } from './names.js';
import { randomToken, sha256 } from './secrets.js';
import { deleteTokens, findTokenHolder, insertToken, listTokens } from './tokens.repository.js';
import { findUser, type Queryable } from './users.repository.js';
import { demandUser } from './users.service.js';

/** For each user, of each kind. */
const mostTokens = 100;

export interface OwnedToken extends Token {
  owner: string;
}

interface Issued {
  token: OwnedToken;
  secret: string;
}

@Injectable()
export class TokensService {
  constructor(
    private readonly database: Database,
    private readonly directory: Directory,
    private readonly logins: Logins,
  ) {}

  /** A token is handed back as it is: a new one would outlive its revocation. */
  async logIn(
    credentials: Credentials,
    address: string,
    client: string,
    kind: 'login' | 'browser' = 'login',
  ): Promise<{ user: User; secret: string }> {
    if (kind === 'browser' && isToken(credentials.secret))
      throw new Refusal('unauthenticated', 'log in with your password; a token is for programs');
    const user = await this.logins.identify(credentials, address);
    if (isToken(credentials.secret)) return { user, secret: credentials.secret };
    const { secret } = await this.directory.change(async (db) => {
      demandSamePassword(await findUser(db, user.name), user.passwordHash);
      const lastSeen = ({ lastUsed, created }: Token) => (lastUsed ?? created).getTime();
      const logins = (await listTokens(db, user)).filter((token) => token.kind === kind);
      const idle = logins.sort((a, b) => lastSeen(b) - lastSeen(a)).slice(mostTokens - 1);
      const ended = await deleteTokens(db, [...idle, ...(await listTokens(db, user, 'expired'))]);
      return issue(db, user, { kind, name: loginTokenName(client) }, ended);
    });
    return { user, secret };
  }

  /** Says whether the credentials were a login's token, which is now revoked. */
  async logOut(caller: Caller, credentials: Credentials | undefined): Promise<boolean> {
    const holder = credentials && (await findTokenHolder(this.database.pool, sha256(credentials.secret)));
    if (!holder || holder.tokenKind === 'named') return false;
    await this.revoke(caller, '', String(holder.tokenId));
    return true;
  }

  async create(caller: Caller, name: string): Promise<Issued> {
    demandTokenName(name);
    return this.directory.change(async (db) => {
      const user = await demandUser(db, caller.name);
      const named = (await listTokens(db, user)).filter(({ kind }) => kind === 'named');
      if (named.some((token) => token.name === name))
        throw new Refusal('conflict', `you have a token named ${name} already`);
      if (named.length >= mostTokens)
        throw new Refusal('limit', `a user has at most ${mostTokens} tokens; revoke one first`);
      return issue(db, user, { kind: 'named', name });
    });
  }

  async list(caller: Caller, ownerName: string): Promise<OwnedToken[]> {
    const owner = await ownerFor(this.database.pool, caller, ownerName);
    return (await listTokens(this.database.pool, owner)).map((token) => ({ ...token, owner: owner.name }));
  }

  revoke(caller: Caller, ownerName: string, nameOrId: string): Promise<OwnedToken> {
    return this.directory.change(async (db) => {
      const user = await ownerFor(db, caller, ownerName);
      const found = (await listTokens(db, user)).filter(({ id, name }) =>
        [name, String(id)].includes(nameOrId),
      );
      const [token] = found;
      // Whoever pastes the token itself must not find it repeated in a message.
      if (!token) throw new Refusal('not-found', `${user.name} has no token with that name or id`);
      if (found.length > 1)
        throw new Refusal('invalid', `${found.length} tokens are named ${token.name}; give an id`);
      const event = {
        actor: caller.name,
        action: 'revoke-token',
        tokensRevoked: await deleteTokens(db, found),
      } as const;
      return { user, event, result: { ...token, owner: user.name } };
    });
  }
}

function ownerFor(db: Queryable, caller: Caller, name: string): Promise<User> {
  if (name !== '' && name.toLowerCase() !== caller.name.toLowerCase()) demand(caller, 'users');
  return demandUser(db, name || caller.name);
}

async function issue(
  db: Queryable,
  user: User,
  label: Pick<Token, 'kind' | 'name'>,
  tokensRevoked?: number[],
): Promise<AccountChange<Issued>> {
  const secret = randomToken();
  const token = await insertToken(db, user, label, sha256(secret));
  return {
    user,
    event: {
      actor: user.name,
      action: 'create-token',
      tokenCreated: { id: token.id, ...label },
      tokensRevoked,
    },
    result: { token: { ...token, owner: user.name }, secret },
  };
}

import { Injectable } from '@nestjs/common';
import { isToken } from '../../base/access/authenticator.js';
import type { Caller, Role } from '../../base/access/caller.js';
import { Database } from '../../store/database/database.js';
import { Refusal } from '../../base/refusal.js';
import { serverActor, type User, type UserState } from './account.js';
import { type AccountChange, Directory } from './directory.js';
import { demandSamePassword } from './logins.js';
import { demandUserName } from './names.js';
import { PasswordCheck } from './password-check.js';
import { hashNewPassword, hashPassword } from './secrets.js';
import { deleteTokens, listTokens } from './tokens.repository.js';
import {
  findUser,
  hasActiveAdmin,
  hasUsers,
  insertUser,
  listUsers,
  type Queryable,
  updateUser,
} from './users.repository.js';

export const firstAdmin = 'admin';

export interface UserEdit {
  role?: Role | undefined;
  state?: UserState | undefined;
  password?: string | undefined;
  revokeTokens?: boolean;
}

type HashedEdit = Omit<UserEdit, 'password'> & { passwordHash?: string | undefined };

@Injectable()
export class UsersService {
  constructor(
    private readonly database: Database,
    private readonly directory: Directory,
    private readonly passwords: PasswordCheck,
  ) {}

  list(includeDeleted: boolean): Promise<User[]> {
    return listUsers(this.database.pool, includeDeleted);
  }

  /** Says whether this server made the first user. Of several that start at once, one does. */
  async addFirstAdmin(password: string): Promise<boolean> {
    if (await hasUsers(this.database.pool)) return false;
    const passwordHash = await hashPassword(password);
    return this.directory.change(async (db) => {
      const rival = await findUser(db, firstAdmin);
      const user = rival ?? (await insertUser(db, { name: firstAdmin, role: 'admin', passwordHash }));
      return { user, event: rival ? undefined : { actor: serverActor, action: 'add-user' }, result: !rival };
    });
  }

  async add(actor: string, name: string, role: Role, password: string): Promise<User> {
    demandUserName(name);
    const passwordHash = await hashNewPassword(password);
    return this.directory.change(async (db) => {
      const namesake = await findUser(db, name);
      if (namesake?.state === 'deleted') {
        throw new Refusal(
          'conflict',
          `history keeps the name of the deleted user ${namesake.name}; choose another`,
        );
      }
      if (namesake) throw new Refusal('conflict', `the user ${namesake.name} exists already`);
      const user = await insertUser(db, { name, role, passwordHash });
      return { user, event: { actor, action: 'add-user' }, result: user };
    });
  }

  async edit(actor: string, name: string, { password, ...edit }: UserEdit): Promise<User> {
    const passwordHash = password === undefined ? undefined : await hashNewPassword(password);
    return this.directory.change(async (db) =>
      applyEdit(db, actor, await demandUser(db, name), { ...edit, passwordHash }),
    );
  }

  delete(actor: string, name: string): Promise<User> {
    const edit = { state: 'deleted', passwordHash: '', revokeTokens: true } as const;
    return this.directory.change(async (db) => applyEdit(db, actor, await demandUser(db, name), edit));
  }

  /** Gives the number of tokens that outlive the old password. */
  async changePassword({ name }: Caller, old: string, password: string, address: string): Promise<number> {
    const wrong = new Refusal('unauthenticated', 'the present password is wrong');
    if (isToken(old)) throw wrong;
    const checked = await this.passwords.check(name, old, address).catch((error: unknown) => {
      throw error instanceof Refusal && error.kind === 'unauthenticated' ? wrong : error;
    });
    const passwordHash = await hashNewPassword(password);
    return this.directory.change(async (db) => {
      const user = demandSamePassword(await findUser(db, name), checked.passwordHash);
      const change = await applyEdit(db, name, user, { passwordHash });
      return { ...change, result: (await listTokens(db, user)).length };
    });
  }
}

export async function demandUser(db: Queryable, name: string): Promise<User> {
  const user = await findUser(db, name);
  if (!user) throw new Refusal('not-found', `there is no user ${name}`);
  if (user.state === 'deleted') throw new Refusal('not-found', `the user ${user.name} was deleted`);
  return user;
}

async function applyEdit(
  db: Queryable,
  actor: string,
  before: User,
  edit: HashedEdit,
): Promise<AccountChange<User>> {
  const { role = before.role, state = before.state, passwordHash = before.passwordHash } = edit;
  const user = { ...before, role, state, passwordHash };
  await updateUser(db, user);
  if (before.role === 'admin' && !(await hasActiveAdmin(db))) {
    throw new Refusal('conflict', `${user.name} is the last admin; make another one first`);
  }
  const rekeyed = passwordHash !== before.passwordHash;
  const ended = (await listTokens(db, user)).filter(
    ({ kind }) => edit.revokeTokens || (rekeyed && kind !== 'named'),
  );
  if (edit.revokeTokens) ended.push(...(await listTokens(db, user, 'expired')));
  const tokensRevoked = await deleteTokens(db, ended);
  if (state === 'deleted')
    return { user, event: { actor, action: 'delete-user', tokensRevoked }, result: user };
  const changed = rekeyed || tokensRevoked || role !== before.role || state !== before.state;
  const event = { actor, action: 'edit-user', passwordChanged: rekeyed || undefined, tokensRevoked } as const;
  return { user, event: changed ? event : undefined, result: user };
}

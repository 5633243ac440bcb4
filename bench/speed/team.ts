import { randomUUID } from 'node:crypto';
import { AccountsService, Role } from '#api/generated/lucerna/v1/accounts.js';
import { withConnection } from './grpc-target.js';
import type { Login } from './target.js';

/** A token stands in for the password. It spares each connection the slow check, and the throttle of logins. */
export type Member = Pick<Login, 'user' | 'password'>;

export async function tokenOf(login: Login): Promise<Member> {
  const { user, password } = login;
  const { token } = await withConnection(login, (connection) =>
    connection.client(AccountsService).login({ user, password, client: 'bench' }),
  );
  return { user, password: token };
}

export function addAnalysts(admin: Login, count: number): Promise<Member[]> {
  return withConnection(admin, async (connection) => {
    const members: Member[] = [];
    for (let number = 1; number <= count; number++) {
      const [user, password] = [`analyst${number}`, randomUUID()];
      await connection.client(AccountsService).addUser({ name: user, password, role: Role.ANALYST });
      members.push(await tokenOf({ ...admin, user, password }));
    }
    return members;
  });
}

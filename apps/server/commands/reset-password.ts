import type { INestApplicationContext } from '@nestjs/common';
import { readPasswordLines } from '#api/password-input.js';
import { serverActor, type User } from '../accounts/account.js';
import { UsersModule } from '../accounts/accounts.module.js';
import { randomPassword } from '../accounts/secrets.js';
import { firstAdmin, UsersService } from '../accounts/users.service.js';
import { withApplication } from '../operations/with-application.js';
import { Refusal } from '../refusal.js';
import type { Invocation } from './invocation.js';

export async function run(invocation: Invocation): Promise<void> {
  const { args, options } = invocation;
  const password = options.passwordStdin ? await readPassword() : randomPassword();
  const reset = async (application: INestApplicationContext) => {
    const users = application.get(UsersService);
    const name = args[0] ?? chooseAdmin(await users.list(false));
    return users.edit(serverActor, name, { password, state: 'active' });
  };
  const { name } = await withApplication(invocation, [UsersModule], reset, { existing: true });
  console.log(
    options.passwordStdin
      ? `The user ${name} has the new password.`
      : `The user ${name} has the password: ${password}`,
  );
}

function chooseAdmin(users: User[]): string {
  const admins = users.filter(({ role }) => role === 'admin').map(({ name }) => name);
  const [only] = admins;
  if (only === undefined)
    throw new Refusal('not-found', 'this database has no users yet; check --data-dir or --database-url');
  if (admins.includes(firstAdmin)) return firstAdmin;
  if (admins.length === 1) return only;
  throw new Refusal('invalid', `name the user; the admins are ${admins.join(', ')}`);
}

async function readPassword(): Promise<string> {
  const [password = ''] = await readPasswordLines(process.stdin).catch((cause: Error) => {
    throw new Refusal('invalid', cause.message, { cause });
  });
  return password;
}

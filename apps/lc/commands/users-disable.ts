import type { Command } from 'commander';
import { AccountsService, EditUserRequest } from '#api/generated/lucerna/v1/accounts.js';
import { connectTo } from '../connection/server.js';
import { printUser } from '../accounts/user-view.js';

export function define(command: Command): void {
  command
    .description(
      'Refuse a user\'s password and tokens until "lc users edit NAME --enable". The last admin stays.',
    )
    .argument('<name>')
    .action(async (name: string) => {
      const accounts = await connectTo(AccountsService);
      await printUser('Changed', await accounts.editUser(EditUserRequest.create({ name, disabled: true })));
    });
}

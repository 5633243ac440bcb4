import type { Command } from 'commander';
import { AccountsService } from '#api/generated/lucerna/v1/accounts.js';
import { connectTo } from '../connection/server.js';
import { readNewPassword } from '../output/prompt.js';
import { printUser, type RoleName, roleOption, rolesHelp, toRole } from '../accounts/user-view.js';

export function define(command: Command): void {
  command
    .description('Add a user. History will know them by this name, so it cannot be changed or given again.')
    .argument('<name>', 'letters, digits and ._@-')
    .addOption(roleOption().makeOptionMandatory())
    .option('--password-stdin', 'read the password from stdin, without asking')
    .addHelpText('after', rolesHelp)
    .action(async (name: string, options: { role: RoleName; passwordStdin?: true }) => {
      const accounts = await connectTo(AccountsService);
      const password = await readNewPassword(options.passwordStdin, name);
      await printUser('Added', await accounts.addUser({ name, role: toRole(options.role), password }));
    });
}

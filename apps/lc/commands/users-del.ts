import type { Command } from 'commander';
import { AccountsService } from '#api/generated/lucerna/v1/accounts.js';
import { connectTo } from '../connection/server.js';
import { canAsk, confirm } from '../output/prompt.js';
import { printUser } from '../accounts/user-view.js';

export function define(command: Command): void {
  command
    .description(
      'Delete a user, with their password and tokens. What they pushed stays, under their name, which no one ' +
        'else can have. The last admin stays.',
    )
    .argument('<name>')
    .option('-y, --yes', 'do not ask on a terminal')
    .action(async (name: string, { yes }: { yes?: true }) => {
      const accounts = await connectTo(AccountsService);
      if (!yes && canAsk()) await confirm(`Delete ${name} for good? The name cannot be used again.`);
      await printUser('Deleted', await accounts.deleteUser({ name }));
    });
}

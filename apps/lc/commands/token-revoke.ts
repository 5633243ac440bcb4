import type { Command } from 'commander';
import { AccountsService } from '#api/generated/lucerna/v1/accounts.js';
import { connectTo } from '../connection/server.js';
import { printResult } from '../output/result.js';

export function define(command: Command): void {
  command
    .description('Revoke a token. Within seconds every server refuses it, also on open connections.')
    .argument('<token>', 'its name or id, as "lc token list" shows them')
    .option('--owner <user>', "revoke another user's token (admin)")
    .action(async (token: string, { owner = '' }: { owner?: string }) => {
      const revoked = await (await connectTo(AccountsService)).revokeToken({ token, owner });
      await printResult(revoked, [`Revoked token ${revoked.id} (${revoked.name}) of ${revoked.owner}.`]);
    });
}

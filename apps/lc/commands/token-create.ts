import type { Command } from 'commander';
import { AccountsService } from '#api/generated/lucerna/v1/accounts.js';
import { connectTo } from '../connection/server.js';
import { printResult } from '../output/result.js';

export function define(command: Command): void {
  command
    .description(
      'Make a token that stands for you until it is revoked, and print it alone on stdout. It cannot be shown ' +
        'again. It works as LUCERNA_TOKEN, in place of your password, and as the key file of a Lumina plugin.',
    )
    .argument('<name>', 'what the token is for')
    .action(async (name: string) => {
      const { token, secret } = await (await connectTo(AccountsService)).createToken({ name });
      await printResult({ ...token, token: secret }, [secret]);
    });
}

import type { Command } from 'commander';
import { formatAddress, isToken } from '#api';
import { givenCredentials } from '../connection/credentials.js';
import { logIn } from '../connection/log-in.js';
import { findTarget } from '../connection/target.js';
import { printResult } from '../output/result.js';
import { ask, canAsk, readPassword } from '../output/prompt.js';
import { userView } from '../accounts/user-view.js';

export function define(command: Command): void {
  command
    .description(
      'Log in, and save a token that later commands use. They then need no flags: the server and its root ' +
        'certificate are saved too. Asks for what the flags and variables do not give. A token does in place ' +
        'of the password.',
    )
    .option('--password-stdin', 'read the password from stdin')
    .action(async ({ passwordStdin }: { passwordStdin?: true }) => {
      const target = findTarget();
      const given = givenCredentials();
      const secret = passwordStdin ? undefined : given.secret;
      const name = given.user ?? (isToken(secret ?? '') ? '' : await askUser(target.saved?.user ?? 'admin'));
      const password = secret ?? (await readPassword(passwordStdin, `Password for ${name}: `));
      const { name: user, role } = userView(await logIn(target, name, password));
      const host = formatAddress(target);
      await printResult({ host, user, role }, [`Logged in to ${host} as ${user} (${role}).`]);
    });
}

async function askUser(usual: string): Promise<string> {
  return canAsk() ? (await ask(`User [${usual}]: `)).trim() || usual : '';
}

import type { Command } from 'commander';
import { formatAddress } from '#api';
import { revokeLogin } from '../connection/log-in.js';
import { forgetLogin } from '../connection/saved-logins.js';
import { findTarget } from '../connection/target.js';
import { printResult } from '../output/result.js';
import { note } from '../output/terminal.js';

export function define(command: Command): void {
  command
    .description(
      'Revoke the saved login on the server, and forget it here. A token from "lc token create" is only forgotten.',
    )
    .action(async () => {
      const target = findTarget();
      const { saved } = target;
      const host = formatAddress(target);
      if (!saved) return printResult({ host, revoked: false }, [`No login is saved for ${host}.`]);
      forgetLogin(saved);
      const revoked = await revokeLogin(target, saved.token).catch((error: Error) => {
        note(`The token is not revoked ("lc token revoke" does that later): ${error.message}`);
        return false;
      });
      return printResult({ host, revoked }, [`Logged out of ${host}.`]);
    });
}

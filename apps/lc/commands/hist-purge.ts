import type { Command } from 'commander';
import { defineTakeBack } from '../history/take-back.js';

export function define(command: Command): void {
  command.description(
    'Withdraw changes and erase their content for good, as for a secret pushed by mistake (admin). Shows ' +
      'what would happen, and asks. The fact of the purge stays. Backups keep the content, and so does ' +
      'whoever pulled it.',
  );
  defineTakeBack(command, 'purge');
}

import type { Command } from 'commander';
import { defineTakeBack } from '../history/take-back.js';

export function define(command: Command): void {
  command.description(
    'Withdraw changes: each function then serves what it would have served without them. Shows what would ' +
      'happen, and asks. The changes stay in the history, with who withdrew them and why. Analysts may ' +
      'withdraw only their own, which --username selects.',
  );
  defineTakeBack(command, 'withdraw');
}

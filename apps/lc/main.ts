#!/usr/bin/env node
import { commands } from './commands.js';
import { reportFailure } from './failure.js';
import { run } from './program.js';

// The reader has what it wanted, as in `lc hist show | head`.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE') process.exit();
  void reportFailure(new Error(`cannot write the output: ${error.message}`)).then(() => process.exit());
});
process.stderr.on('error', () => {});

await run(commands, process.argv.slice(2)).catch(reportFailure);

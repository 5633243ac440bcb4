import type { Invocation } from './invocation.js';

interface CommandEntry {
  /** The name and the arguments, as in `backup <file>`. */
  usage: string;
  summary: string;
  /** The help for each flag that is not a setting, as in `{ '--force': 'replace what is there' }`. */
  options?: Record<string, string>;
  /** `run` reports a failure by throwing a `Refusal`. */
  load(): Promise<{ run(invocation: Invocation): Promise<void> }>;
}

export const commands: CommandEntry[] = [
  { usage: 'serve', summary: 'run the server', load: () => import('./serve.js') },
  { usage: 'worker', summary: 'run jobs apart from the server', load: () => import('./worker.js') },
  {
    usage: 'verify [checkpoints...]',
    summary: 'verify the audit chain on the database itself, with or without a running server',
    load: () => import('./verify.js'),
  },
  {
    usage: 'rebuild',
    summary:
      'mend the served records and the search index from the history, with or without a running server',
    load: () => import('./rebuild.js'),
  },
  {
    usage: 'backup <file>',
    summary: 'write all of the database to a file, with or without a running server',
    load: () => import('./backup.js'),
  },
  {
    usage: 'restore <file>',
    summary: 'fill the database from a backup, wholly or not at all',
    options: {
      '--replace': 'discard all that the database holds',
      '--check': 'only check that the file is whole',
    },
    load: () => import('./restore.js'),
  },
  {
    usage: 'import-lumen <url>',
    summary: "import the records in a Lumen server's PostgreSQL, with or without a running server",
    options: { '--again': 'also take the records that were imported before' },
    load: () => import('./import-lumen.js'),
  },
  {
    usage: 'reset-password [user]',
    summary: 'give a user, by default the admin, a new random password, and enable them',
    options: { '--password-stdin': 'read the new password from stdin' },
    load: () => import('./reset-password.js'),
  },
];

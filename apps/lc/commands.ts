import type { CommandEntry } from './program.js';

/** In the order of `lc --help`. A command's file is loaded only when it runs. */
// prettier-ignore
export const commands: CommandEntry[] = [
  { name: 'login', summary: 'log in, and save the login for later commands', load: () => import('./commands/login.js') },
  { name: 'logout', summary: 'revoke and forget the saved login', load: () => import('./commands/logout.js') },

  // Functions
  { name: 'push', summary: 'push the names and prototypes in files', load: () => import('./commands/push.js') },
  { name: 'pull', summary: "name a file's functions", load: () => import('./commands/pull.js') },
  { name: 'hash', summary: "list a file's functions and their hashes", load: () => import('./commands/hash.js') },
  { name: 'show', summary: "show a function's metadata and score", load: () => import('./commands/show.js') },
  { name: 'search', summary: 'find functions by name or comment', load: () => import('./commands/search.js') },
  { name: 'files', summary: 'list input files and their functions', load: () => import('./commands/files.js') },

  // History
  { name: 'hist', summary: 'read the history, or take changes back' },
  { name: 'hist show', summary: 'list changes', load: () => import('./commands/hist-show.js') },
  { name: 'hist pushes', summary: 'list pushes with their counts', load: () => import('./commands/hist-pushes.js') },
  { name: 'diff', summary: 'show what changed', load: () => import('./commands/diff.js') },
  { name: 'blame', summary: 'show who last changed each item of a function', load: () => import('./commands/blame.js') },

  // Taking back, and proof
  { name: 'hist del', summary: 'withdraw changes, such as a bad push', load: () => import('./commands/hist-del.js') },
  { name: 'hist purge', summary: 'erase the content of changes for good', load: () => import('./commands/hist-purge.js') },
  { name: 'revert', summary: "serve a change's record again", load: () => import('./commands/revert.js') },
  { name: 'audit', summary: 'prove that nobody has tampered with the history' },
  { name: 'audit verify', summary: 'recompute the audit chain, and check what is served', load: () => import('./commands/audit-verify.js') },
  { name: 'audit checkpoint', summary: 'print a value to keep elsewhere and verify against', load: () => import('./commands/audit-checkpoint.js') },

  // Other servers
  { name: 'export', summary: 'write records to a file', load: () => import('./commands/export.js') },
  { name: 'import', summary: "push the records of another server's export", load: () => import('./commands/import.js') },

  // Other tools
  { name: 'ida-setup', summary: 'print the settings for IDA and the Lumina plugins', load: () => import('./commands/ida-setup.js') },
  { name: 'tunnel', summary: "carry IDA's plaintext to the server over TLS", load: () => import('./commands/tunnel.js') },

  // Administration
  { name: 'info', summary: 'show the server, and who you are on it', load: () => import('./commands/info.js') },
  { name: 'stats', summary: 'count functions and changes, overall and per user', load: () => import('./commands/stats.js') },
  { name: 'passwd', summary: 'change your password', load: () => import('./commands/passwd.js') },
  { name: 'token', summary: 'manage tokens for IDA and scripts' },
  { name: 'token create', summary: 'make a token and print it', load: () => import('./commands/token-create.js') },
  { name: 'token list', summary: 'list tokens', load: () => import('./commands/token-list.js') },
  { name: 'token revoke', summary: 'revoke a token', load: () => import('./commands/token-revoke.js') },
  { name: 'users', summary: 'list and manage users', load: () => import('./commands/users.js') },
  { name: 'users list', summary: 'list users', load: () => import('./commands/users.js') },
  { name: 'users add', summary: 'add a user', load: () => import('./commands/users-add.js') },
  { name: 'users edit', summary: "change a user's role, password or state", load: () => import('./commands/users-edit.js') },
  { name: 'users disable', summary: 'shut a user out until enabled again', load: () => import('./commands/users-disable.js') },
  { name: 'users del', summary: 'delete a user; history keeps the name', load: () => import('./commands/users-del.js') },
  { name: 'jobs', summary: 'list and manage background jobs', load: () => import('./commands/jobs.js') },
  { name: 'jobs list', summary: 'list jobs', load: () => import('./commands/jobs.js') },
  { name: 'jobs follow', summary: "show a job's progress until it ends", load: () => import('./commands/jobs-follow.js') },
  { name: 'jobs retry', summary: 'queue a failed job again', load: () => import('./commands/jobs-retry.js') },
  { name: 'jobs start', summary: 'queue a job now, such as verify', load: () => import('./commands/jobs-start.js') },
  { name: 'completion', summary: 'print a completion script for bash, zsh or fish', load: () => import('./commands/completion.js') },
];

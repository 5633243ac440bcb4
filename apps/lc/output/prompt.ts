import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { readPasswordLines } from '#input/password.js';
import { Failure } from './failure.js';
import { clearStatus, render } from './terminal.js';

export function canAsk(): boolean {
  return process.stdin.isTTY === true;
}

/** Asks on stderr, and reads a line from the terminal. */
export async function ask(question: string, { hidden = false } = {}): Promise<string> {
  clearStatus();
  const output = hidden ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr;
  const reader = createInterface({ input: process.stdin, output, terminal: hidden || process.stderr.isTTY });
  if (hidden) process.stderr.write(render(question));
  const answer = await new Promise<string | undefined>((resolve) => {
    reader.once('close', () => resolve(undefined)).question(render(question), resolve);
  });
  reader.close();
  if (hidden || answer === undefined) process.stderr.write('\n');
  if (answer === undefined) throw new Failure('interrupted', 'interrupted');
  return answer;
}

/** Goes on only after a yes. Without a terminal to ask on, it tells the user to give `--yes`. */
export async function confirm(question: string): Promise<void> {
  if (!canAsk()) throw new Failure('there is no terminal to ask on; give --yes to go ahead', 'usage');
  if (!/^y(es)?$/i.test((await ask(`${question} [y/N] `)).trim())) throw new Failure('nothing was changed');
}

/** Reads a password from stdin's first line, or else from the terminal. */
export async function readPassword(fromStdin: boolean | undefined, question: string): Promise<string> {
  if (!fromStdin && !canAsk()) {
    throw new Failure('there is no terminal to ask for the password on; give --password-stdin', 'usage');
  }
  const password = canAsk()
    ? await ask(question, { hidden: true })
    : (await readPasswordLines(process.stdin))[0];
  if (!password) throw new Failure('the password is empty', 'usage');
  return password;
}

/** As `readPassword`, but whoever types it does so twice. */
export async function readNewPassword(fromStdin: boolean | undefined, user: string): Promise<string> {
  const password = await readPassword(fromStdin, `New password for ${user}: `);
  if (canAsk() && password !== (await ask('Again: ', { hidden: true })))
    throw new Failure('the passwords differ');
  return password;
}

import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { Failure } from './failure.js';
import { clearStatus, render } from './output/terminal.js';

const maxInputBytes = 65_536;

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

/** The lines of stdin, however the file behind it was saved. */
export async function readInputLines(): Promise<string[]> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of process.stdin) {
    bytes = Buffer.concat([bytes, chunk as Buffer]);
    if (bytes.length > maxInputBytes) throw new Failure('stdin is too long to be a password', 'usage');
  }
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).split(/\r\n?|\n/);
  } catch (cause) {
    throw new Failure(`stdin is not ${encoding.toUpperCase()} text`, 'usage', { cause });
  }
}

/** Reads a password from stdin's first line, or else from the terminal. */
export async function readPassword(fromStdin: boolean | undefined, question: string): Promise<string> {
  if (!fromStdin && !canAsk()) {
    throw new Failure('there is no terminal to ask for the password on; give --password-stdin', 'usage');
  }
  const password = canAsk() ? await ask(question, { hidden: true }) : (await readInputLines())[0];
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

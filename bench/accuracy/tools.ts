import { execFileSync } from 'node:child_process';

/** Runs a program and gives its output. */
export function run(program: string, ...args: string[]): string {
  return execFileSync(program, args, { encoding: 'utf8', maxBuffer: 2 ** 30, stdio: 'pipe' });
}

/** The groups of each line that matches. */
export function rows(text: string, pattern: RegExp): string[][] {
  return text
    .split('\n')
    .map((line) => pattern.exec(line)?.slice(1))
    .filter((groups) => groups !== undefined);
}

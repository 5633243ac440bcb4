import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runLc } from '../support/lc.js';
import { checkout, runLucerna } from '../support/server.js';

const read = (page: string) => readFileSync(join(checkout, page), 'utf8');
const all = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, found]) => found!);

test.each([
  ['docs/lc.md', runLc],
  ['docs/server.md', runLucerna],
])('%s lists each command', async (page, run) => {
  const help = (await run(['--help'])).stdout.split('Commands:')[1]!.split('\n\n')[0]!;
  const [table] = read(page).split('## Commands')[1]!.split('\n## ');
  const listed = all(table!, /^\| (`.*?)\|/gm).flatMap((cell) => all(cell, /`([\w-]+)[^`]*`/g));
  expect(new Set(listed)).toEqual(new Set(all(help, /^ {2}(?!help)([\w-]+)/gm)));
});

test('the manual has each flag of lucerna serve', async () => {
  const flags = all((await runLucerna(['serve', '--help'])).stdout, /^ {2}(--[\w-]+)/gm);
  const known = all(read('docs/server.md') + read('docs/connecting.md'), /(--[a-z][\w-]*)/g);
  expect(flags).toContain('--bind');
  expect(flags.filter((flag) => !known.includes(flag))).toEqual([]);
});

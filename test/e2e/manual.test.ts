import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { runLc } from '../support/lc.js';
import { checkout, runLucerna } from '../support/server.js';

const read = (page: string) => readFileSync(join(checkout, page), 'utf8');
const prose = (page: string) => read(page).replace(/^```.*?^```/gms, '');
const all = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, found]) => found!);
const pages = readdirSync(join(checkout, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

/** As GitHub makes them. */
function anchors(page: string) {
  return all(prose(page), /^#+ (.+)/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

test.each(['README.md', ...pages])('the links of %s lead somewhere', (page) => {
  const broken = all(prose(page), /\]\((?!https?:)([^)]+)\)/g).filter((link) => {
    const [path, anchor] = link.split('#');
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(join(checkout, target)) || (anchor && !anchors(target).includes(anchor));
  });
  expect(broken).toEqual([]);
});

test("the README's table lists each page once", () => {
  expect(all(read('README.md'), /^\| \[.*?\]\((docs\/.*?)\)/gm).sort()).toEqual(pages.toSorted());
});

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

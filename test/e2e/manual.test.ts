import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { fixture } from '../support/fixtures.js';
import { lcFor, runLc } from '../support/lc.js';
import { checkout, runLucerna, startServer } from '../support/server.js';

const read = (page: string) => readFileSync(join(checkout, page), 'utf8');
const prose = (page: string) => read(page).replace(/^```.*?^```/gms, '');
const all = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, found]) => found!);
const filesIn = (folder: string) =>
  readdirSync(join(checkout, folder), { recursive: true, encoding: 'utf8' }).map(
    (name) => `${folder}/${name}`,
  );
const pages = filesIn('docs').filter((name) => name.endsWith('.md'));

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

test("the README's tables list each page once", () => {
  expect(all(read('README.md'), /^\| \[.*?\]\((docs\/.*?)\)/gm).sort()).toEqual(pages.toSorted());
});

test.each([
  ['lc', runLc],
  ['lucerna', runLucerna],
])('the manual lists each command of %s', async (program, run) => {
  const help = (await run(['--help'])).stdout.split('Commands:')[1]!.split('\n\n')[0]!;
  const [table] = read('docs/reference/commands.md').split(`\n## ${program}\n`)[1]!.split('\n#');
  const listed = all(table!, /^\| (`.*?)\|/gm).flatMap((cell) => all(cell, /`([\w-]+)[^`]*`/g));
  expect(new Set(listed)).toEqual(new Set(all(help, /^ {2}(?!help)([\w-]+)/gm)));
});

test('the manual lists each setting of the server and the worker, and no other', async () => {
  const helps = await Promise.all(['serve', 'worker'].map((command) => runLucerna([command, '--help'])));
  const flags = helps.flatMap(({ stdout }) => all(stdout, /^ {2}(--[\w-]+)/gm));
  const tables = read('docs/reference/settings.md') + read('docs/reference/limits.md');
  const listed = all(tables, /^\| (`--.*?)\|/gm).flatMap((cell) => all(cell, /(--[\w-]+)/g));
  expect(flags).toContain('--bind');
  expect(listed.sort()).toEqual([...new Set(flags)].sort());
});

test("the script in the analyst's guide prints what the guide shows", async () => {
  const section = read('docs/analyst.md').split('\n## Write a script\n')[1]!;
  const [script] = all(section, /^```js\n(.*?)^```/gms);
  const [shown] = all(section, /^\$ lc pull report-stripped --json \| node todo\.mjs\n(.*?)^```/gms);
  const server = await startServer();
  onTestFinished(() => server.stop());
  const lc = lcFor(server);
  await lc.ok('push', fixture('inventory'));
  const input = await lc.ok('pull', fixture('report-stripped'), '--json');
  const printed = execFileSync(process.execPath, ['--input-type=module', '--eval', script!], { input });
  expect(printed.toString()).toBe(shown);
});

test('the pages that source and deployment files name exist', () => {
  const named = ['apps', 'libs', 'bench', 'test', 'deploy']
    .flatMap((folder) => filesIn(folder))
    .filter((file) => /\.(ts|tsx|proto|sql|service)$/.test(file))
    .concat('docker-compose.yml', 'test/fixtures/build')
    .flatMap((file) => all(read(file), /(docs\/[\w/-]+\.md)/g));
  expect(named.length).toBeGreaterThan(10);
  expect(named.filter((page) => !pages.includes(page))).toEqual([]);
});

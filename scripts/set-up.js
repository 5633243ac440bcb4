// Takes a fresh clone, or one that was just updated, to a finished build. Needs nothing but Node and npm.
import { existsSync, lstatSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { npmCi } from './npm-ci.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

function fail(message) {
  console.error(`lucerna: ${message}`);
  process.exit(1);
}

/** npm writes its own record last, so an interrupted install has none. */
function isInstalled() {
  const record = 'node_modules/.package-lock.json';
  if (!existsSync(record)) return false;
  const installed = readJson(record).packages;
  return Object.entries(readJson('package-lock.json').packages).every(
    ([path, { version, optional, devOptional, peer }]) =>
      path === '' ||
      (installed[path] ? installed[path].version === version : optional || (devOptional && peer)),
  );
}

function install() {
  if (lstatSync('node_modules', { throwIfNoEntry: false })?.isSymbolicLink()) {
    fail('node_modules is out of date, and is a link: update the folder that it leads to');
  }
  console.error('Installing the dependencies...');
  npmCi('.', true);
}

const oldestNode = readJson('package.json').engines.node.replace('>=', '');
if (process.versions.node.localeCompare(oldestNode, 'en', { numeric: true }) < 0) {
  fail(`Node ${process.versions.node} is too old; ${oldestNode} or later is needed`);
}
if (!isInstalled()) install();
if (!existsSync('dist')) console.error('Building...');
await import('./build.js');

// npm runs this after installing in a checkout, before packing one, and in its clone of a git URL.
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  realpathSync,
  renameSync,
  rmSync,
  unlinkSync,
} from 'node:fs';
import { join } from 'node:path';
import { npmCi } from './npm-ci.js';

/**
 * For `npm install -g GIT_URL`, npm prepares its temporary clone with an `npm install` that inherits the -g.
 * That one replaces the folder being installed, dependencies and all, with a link to the clone.
 */
function displacedFolder() {
  const { _PACOTE_NO_PREPARE_: preparingClone, npm_config_global_prefix: prefix } = process.env;
  if (!preparingClone || !prefix) return undefined;
  const folder = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules', 'lucerna');
  return existsSync(folder) && realpathSync(folder) === realpathSync('.') ? folder : undefined;
}

/** The outer npm may still be unpacking in `folder`, where deleting would fail. So this installs aside, and swaps. */
function restoreDependencies(folder) {
  const aside = mkdtempSync(join(folder, '.install-'));
  for (const file of ['package.json', 'package-lock.json']) copyFileSync(file, join(aside, file));
  npmCi(aside, false);
  const modules = join(folder, 'node_modules');
  if (existsSync(modules)) renameSync(modules, join(aside, 'partial'));
  renameSync(join(aside, 'node_modules'), modules);
  rmSync(aside, { recursive: true, maxRetries: 10 });
}

const displaced = displacedFolder();
if (displaced) {
  unlinkSync(displaced);
  mkdirSync(displaced, { recursive: true });
}
await import('./set-up.js');
if (displaced) restoreDependencies(displaced);

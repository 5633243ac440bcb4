// npm runs this after installing in a checkout, before packing one, and in its clone of a git URL.
import { copyFileSync, existsSync, mkdirSync, readdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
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

/** The outer npm may still be unpacking dependencies there, and would get in the way of replacing them. */
async function untilNothingIsAdded(folder) {
  for (
    let before = -1, now;
    (now = readdirSync(folder, { recursive: true }).length) !== before;
    before = now
  ) {
    await sleep(3000);
  }
}

const displaced = displacedFolder();
if (displaced) {
  unlinkSync(displaced);
  mkdirSync(displaced, { recursive: true });
}
await import('./set-up.js');
if (displaced) {
  await untilNothingIsAdded(displaced);
  for (const file of ['package.json', 'package-lock.json']) copyFileSync(file, join(displaced, file));
  npmCi(displaced, false);
}

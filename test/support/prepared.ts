// What prepare.ts makes once for each run of the tests, so that no test has to.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const runBundle = fileURLToPath(new URL('run-bundle.cjs', import.meta.url));

/** `empty` is a data folder with only a PostgreSQL, and `started` is one after a server's first start. */
export function prepared(part: 'lc.js' | 'lucerna.js' | 'empty' | 'started' | 'started/tls') {
  return join(process.env.LUCERNA_TEST_FOLDER!, part);
}

/** Copies what a prepared folder holds. */
export function copyPrepared(part: 'empty' | 'started' | 'started/tls', to: string) {
  execFileSync('cp', ['-a', `${prepared(part)}/.`, to]);
}

/** The command that runs a program's bundle. */
export function bundled(program: 'lc' | 'lucerna') {
  return [process.execPath, runBundle, prepared(`${program}.js`)];
}

/** The test's own variables, but none that would lead a program to a developer's server or saved login. */
export function inheritedVariables() {
  // Node reads the extra certificates at every start, and these programs reach only the tests' own servers.
  const kept = ([name]) => !name.startsWith('LUCERNA_') && name !== 'NODE_EXTRA_CA_CERTS';
  return Object.fromEntries(Object.entries(process.env).filter(kept));
}

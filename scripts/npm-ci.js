import { spawnSync } from 'node:child_process';

/** Installs exactly the lock file's packages in `folder`. None of them needs its install script. */
export function npmCi(folder, development) {
  // The flags of an outer npm arrive as variables, and its -g must not make this one global.
  const local = '--global=false --location=project --prefix=. --dry-run=false';
  const which = `--${development ? 'include' : 'omit'}=dev --include=optional`;
  const command = `npm ci ${local} ${which} --ignore-scripts --no-audit --no-fund`;
  const { status } = spawnSync(command, { cwd: folder, shell: true, stdio: ['ignore', 2, 2] });
  if (status === 0) return;
  console.error('lucerna: npm could not install the dependencies');
  process.exit(1);
}

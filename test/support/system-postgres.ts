import { execFileSync } from 'node:child_process';
import { chownSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const installed = '/usr/lib/postgresql';

/** Debian's oldest installed PostgreSQL, on a socket of its own. `url` is of a database's owner, no superuser. */
export async function startSystemPostgres() {
  const programs = join(installed, String(Math.min(...readdirSync(installed).map(Number))), 'bin');
  const folder = mkdtempSync(join(tmpdir(), 'lucerna-test-'));
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody']).toString());
  const account = process.getuid?.() === 0 ? { uid: id('-u'), gid: id('-g') } : undefined;
  if (account) chownSync(folder, account.uid, account.gid);
  const run = (program: string, ...args: string[]) =>
    execFileSync(join(programs, program), args, { ...account, cwd: folder, stdio: 'pipe' });

  run('initdb', '-D', 'data', '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync');
  run('pg_ctl', 'start', '-w', '-D', 'data', '-l', 'log', '-o', `-h '' -k ${folder} -p 5432`);
  const at = ['-h', folder, '-p', '5432', '-U', 'postgres'];
  run('createuser', ...at, 'lucerna');
  run('createdb', ...at, '-O', 'lucerna', 'lucerna');
  return {
    url: `postgresql://lucerna@${encodeURIComponent(folder)}:5432/lucerna`,
    stop() {
      run('pg_ctl', 'stop', '-w', '-m', 'fast', '-D', 'data');
      rmSync(folder, { recursive: true });
    },
  };
}

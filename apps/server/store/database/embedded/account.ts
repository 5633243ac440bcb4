import { spawnSync } from 'node:child_process';
import { lchownSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Refusal } from '../../../base/refusal.js';

/** The user that PostgreSQL runs as when this process is root, which PostgreSQL refuses to be. */
export interface Account {
  uid: number;
  gid: number;
}

/** The owner of the data folder, so that a command under sudo leaves it usable; failing that, a system user. */
export function accountFor(dataDir: string): Account | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const { uid, gid } = statSync(dataDir);
  if (uid !== 0) return { uid, gid };
  for (const name of ['lucerna', 'nobody', 'daemon']) {
    const id = (flag: string) => parseInt(spawnSync('id', [flag, name], { encoding: 'utf8' }).stdout);
    const account = { uid: id('-u'), gid: id('-g') };
    if (account.uid > 0) return account;
  }
  throw new Refusal(
    'unavailable',
    'PostgreSQL does not run as root, and there is no user lucerna or nobody to run it as; add one',
  );
}

/** Whether the account may walk down to the folder. Root's home usually stops it. */
export function canReach(account: Account | undefined, folder: string): boolean {
  if (!account) return true;
  const path = realpathSync(folder);
  const { mode, uid, gid } = statSync(path);
  const search = uid === account.uid ? 0o100 : gid === account.gid ? 0o010 : 0o001;
  return (mode & search) !== 0 && (dirname(path) === path || canReach(account, dirname(path)));
}

/** Gives a file, or a folder with all in it, to the account. The top comes last: it marks the work as done. */
export function handOver(account: Account | undefined, path: string): void {
  const top = statSync(path);
  if (!account || top.uid === account.uid) return;
  if (top.isDirectory()) {
    for (const entry of readdirSync(path, { withFileTypes: true })) {
      if (entry.isDirectory()) handOver(account, join(path, entry.name));
      else lchownSync(join(path, entry.name), account.uid, account.gid);
    }
  }
  lchownSync(path, account.uid, account.gid);
}

// Writing a file that is either whole or not there, for the server's backups and lc's exports.
import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { getSystemErrorMap } from 'node:util';

export class FileError extends Error {}

/** What the system says of a failed call, such as "no space left on device". */
export function fileCause(error: unknown): string {
  const { errno = 0, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno)?.[1] ?? message;
}

/**
 * Gives the file, readable by its owner only, its name once `fill` has ended and all is on the disk.
 * Until then it is `FILE.<random>.partial`. Gives its size.
 */
export async function writeWhole(
  file: string,
  fill: (write: (data: Buffer | string) => Promise<void>) => Promise<void>,
): Promise<number> {
  const failed = (cause: unknown): never => {
    throw new FileError(`cannot write ${file}: ${fileCause(cause)}`, { cause });
  };
  const target = await realpath(file).catch(() => file);
  const old = await stat(target).catch(() => undefined);
  // A rename would put a file in the place of a device or a pipe.
  if (old && !old.isFile()) failed(new Error('it is not a regular file'));
  const partial = `${target}.${randomBytes(4).toString('hex')}.partial`;
  const handle = await open(partial, 'ax', 0o600).catch(failed);
  const discard = () => rmSync(partial, { force: true });
  process.once('exit', discard);
  try {
    await fill((data) => handle.appendFile(data).catch(failed));
    await handle.sync().catch(failed);
    const { size } = await handle.stat();
    await handle.close();
    await rename(partial, target).catch(failed);
    await syncFolder(dirname(target));
    return size;
  } finally {
    process.off('exit', discard);
    await handle.close();
    await rm(partial, { force: true });
  }
}

/** Makes a rename durable, where the system lets a folder be opened and synced. */
async function syncFolder(folder: string): Promise<void> {
  const handle = await open(folder).catch(() => undefined);
  await handle?.sync().catch(() => {});
  await handle?.close();
}

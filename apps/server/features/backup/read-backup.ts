import { createReadStream } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { createGunzip } from 'node:zlib';
import { fileCause } from '#output/whole-file.js';
import { knownMigrations } from '../../store/database/migrate.js';
import { Refusal } from '../../base/refusal.js';
import { BackupDecoder, fromNewerRelease, type Header, type Part, Unsound } from './format.js';

/** Gives `use` a backup that this release can restore. Its parts end only if the file is whole. */
export async function readBackup<T>(
  file: string,
  use: (header: Header, parts: AsyncIterator<Part, undefined>) => Promise<T>,
): Promise<T> {
  const chunks = decompress(file);
  try {
    const decoder = new BackupDecoder(chunks);
    const header = await decoder.header();
    const known = knownMigrations();
    const unknown = header.migrations.find((name, i) => name !== known[i]);
    if (unknown !== undefined) throw fromNewerRelease(`it has the migration ${unknown}`);
    return await use(header, decoder.parts());
  } catch (cause) {
    if (!(cause instanceof Unsound)) throw cause;
    throw new Refusal('invalid', `${file} ${cause.message}; nothing was changed`, { cause });
  } finally {
    await chunks.return();
  }
}

/** Reads all of a backup, and refuses it unless it is whole. */
export function checkBackup(file: string): Promise<Header> {
  return readBackup(file, async (header, parts) => {
    while (!(await parts.next()).done);
    return header;
  });
}

async function* decompress(file: string): AsyncGenerator<Buffer, void> {
  try {
    if (!(await stat(file)).isFile()) throw new Unsound('is not a regular file');
    if (!(await isGzip(file))) throw new Unsound('is not a Lucerna backup');
    const [source, gunzip] = [createReadStream(file), createGunzip({ chunkSize: 256 << 10 })];
    try {
      yield* source.on('error', (error) => gunzip.destroy(error)).pipe(gunzip);
    } finally {
      source.destroy();
    }
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === undefined) throw error;
    if (code === 'Z_BUF_ERROR') throw new Unsound('is cut short');
    throw new Unsound(
      code.startsWith('Z_') ? `is damaged: ${message}` : `cannot be read: ${fileCause(error)}`,
    );
  }
}

async function isGzip(file: string): Promise<boolean> {
  const handle = await open(file);
  try {
    return (await handle.read(Buffer.alloc(2), 0, 2, 0)).buffer.toString('hex') === '1f8b';
  } finally {
    await handle.close();
  }
}

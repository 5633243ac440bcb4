import { readFileSync, statSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { Failure } from '../output/failure.js';

const LARGEST_FILE = 2 ** 31 - 1;

/** A failure that names the file, and a system error in plain words. */
export function fileFailure(path: string, cause: unknown): Failure {
  const errno = cause instanceof Error && 'errno' in cause ? Number(cause.errno) : 0;
  const text =
    getSystemErrorMap().get(errno)?.[1] ?? (cause instanceof Error ? cause.message : String(cause));
  return new Failure(`${path}: ${text}`, 'failed', { cause });
}

/** The whole of a file or pipe. */
export function readInput(path: string, limit = LARGEST_FILE): Buffer {
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) throw new Error('it is a folder');
    if (stats.isCharacterDevice() || stats.isBlockDevice()) throw new Error('it is a device');
    if (stats.size > limit)
      throw new Error(`it is larger than the limit of ${Math.round(limit / 2 ** 20)} MB`);
    return readFileSync(path);
  } catch (error) {
    throw fileFailure(path, error);
  }
}

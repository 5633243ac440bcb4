import { BinaryError } from './binary-error.js';
import { readElfFile } from './elf/file.js';
import { readLinkedElf } from './elf/image.js';
import type { Image } from './image.js';

export interface ImageSource {
  /** The archive's member or the universal file's architecture. Absent if the file is one image. */
  member?: string;
  /** Throws a `BinaryError`, which need not stop the other members. */
  read(): Image;
}

/** The images in a file, each read only when asked for. Throws a `BinaryError`. */
export function* readImages(bytes: Buffer): Generator<ImageSource> {
  if (bytes.length === 0) throw new BinaryError('empty', 'the file is empty');
  if (bytes.toString('latin1', 0, 4) !== '\x7fELF')
    throw new BinaryError('unknown', 'the file is not an executable');
  yield { read: () => readLinkedElf(readElfFile(bytes)) };
}

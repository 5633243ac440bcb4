import type { ByteReader } from '../byte-reader.js';
import { ByteWriter } from '../byte-writer.js';
import type { StoredType } from './frame.js';

export interface StoredPrototype extends StoredType {
  guessed: boolean;
}

export function readPrototype(reader: ByteReader): StoredPrototype {
  const guessed = reader.byte('prototype flag') === 0;
  return { guessed, type: readToNul(reader), names: readToNul(reader) };
}

export function writePrototype({ guessed, type, names }: StoredPrototype): Buffer {
  const writer = new ByteWriter().byte(guessed ? 0 : 1).raw(type);
  return (names.length > 0 ? writer.byte(0).raw(names) : writer).finish();
}

/** As `str`, but the end of the value may stand in for the NUL. */
function readToNul(reader: ByteReader): Buffer {
  const start = reader.offset;
  while (reader.peek() > 0) reader.offset++;
  const bytes = reader.buffer.subarray(start, reader.offset);
  if (reader.remaining > 0) reader.offset++;
  return bytes;
}

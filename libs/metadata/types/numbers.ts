import { type ByteReader, DecodeError } from '../byte-reader.js';

/** A number up to 32,766, stored plus one so that no byte is NUL. */
export function readDt(reader: ByteReader, field: string): number {
  const lead = reader.byte(field);
  const stored = lead < 0x80 ? lead : (lead & 0x7f) | (reader.byte(field) << 7);
  if (stored === 0) throw new DecodeError(field, reader.offset - 1, 'is not a number');
  return stored - 1;
}

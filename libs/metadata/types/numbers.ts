import { type ByteReader, DecodeError } from '../byte-reader.js';
import type { ByteWriter } from '../byte-writer.js';

// A type string ends at a NUL, so its numbers have forms of their own that never hold one.

export const MAX_DT = 0x7ffe;

/** A number up to `MAX_DT`, stored plus one: the low seven bits, then any others. */
export function readDt(reader: ByteReader, field: string): number {
  const lead = reader.byte(field);
  const stored = lead < 0x80 ? lead : (lead & 0x7f) | (reader.byte(field) << 7);
  if (stored === 0) throw new DecodeError(field, reader.offset - 1, 'is not a number');
  return stored - 1;
}

export function writeDt(writer: ByteWriter, value: number): void {
  const stored = value + 1;
  if (stored < 0x80) writer.byte(stored);
  else writer.byte(0x80 | (stored & 0x7f)).byte(stored >> 7);
}

/** A 32-bit number: groups of seven bits from the top, then a last one of six. */
export function readDe(reader: ByteReader, field: string): number {
  let value = 0;
  while (reader.peek() >= 0x80) value = (value << 7) | (reader.byte(field) & 0x7f);
  return ((value << 6) | (reader.byte(field) & 0x3f)) >>> 0;
}

export function writeDe(writer: ByteWriter, value: number): void {
  for (const shift of [27, 20, 13, 6]) if (value >>> shift) writer.byte(0x80 | ((value >>> shift) & 0x7f));
  writer.byte(0x40 | (value & 0x3f));
}

/** The nine bytes of a long array's bounds: 32 bits of first index, which C has at 0, and 31 of length. */
export function readDa(reader: ByteReader, field: string): number {
  const start = reader.offset;
  const bytes = reader.raw(9, field);
  const middle = bytes.readUInt8(4);
  if (bytes.readUInt32BE() !== 0x80808080 || middle & 0x0f) {
    throw new DecodeError(field, start, 'does not start at index 0');
  }
  return bytes.subarray(5).reduce((length, byte) => (length << 7) | (byte & 0x7f), (middle >> 4) & 7);
}

export function writeDa(writer: ByteWriter, length: number): void {
  const groups = [0, 0, 0, 0, (length >> 28) << 4, length >> 21, length >> 14, length >> 7, length];
  for (const group of groups) writer.byte(0x80 | (group & 0x7f));
}

import { ByteReader, unlessUndecodable } from '../byte-reader.js';
import { ByteWriter } from '../byte-writer.js';

export const Key = {
  prototype: 1,
  decompileTime: 2,
  comment: 3,
  repeatableComment: 4,
  instructionComments: 5,
  repeatableInstructionComments: 6,
  extraComments: 7,
  stackPoints: 8,
  frame: 9,
  operands: 10,
} as const;

/** Metadata cut into its keyed values. */
export interface Parts {
  values: Map<number, Buffer>;
  /** Everything from the closing key 0, a repeated key or a broken length onwards. */
  tail: Buffer;
}

/** Gives each key with the bounds of its value, and returns the offset of the tail. */
export function forEachPart(
  metadata: Buffer,
  visit: (key: number, start: number, end: number) => void,
): number {
  const reader = new ByteReader(metadata);
  let seen = 1;
  let highest = 0;
  while (reader.remaining > 0) {
    const tail = reader.offset;
    let key: number;
    let start: number;
    try {
      key = reader.dd('key');
      start = reader.skip(reader.dd('length'), 'value');
    } catch {
      return tail;
    }
    // IDA writes keys in rising order; other tools may not, so the keys in use today can come in any.
    if (key < 32 ? seen & (1 << key) : key <= highest) return tail;
    if (key < 32) seen |= 1 << key;
    else highest = key;
    visit(key, start, reader.offset);
  }
  return metadata.length;
}

export function splitParts(metadata: Buffer): Parts {
  const values = new Map<number, Buffer>();
  const tail = forEachPart(metadata, (key, start, end) => values.set(key, metadata.subarray(start, end)));
  return { values, tail: metadata.subarray(tail) };
}

export function joinParts({ values, tail }: Parts): Buffer {
  const writer = new ByteWriter();
  for (const [key, value] of [...values].sort(([a], [b]) => a - b)) writer.dd(key).bytes(value);
  return writer.raw(tail).finish();
}

/** Whether a tail is more than the closing key. */
export function hasContent(tail: Buffer): boolean {
  return tail.length > 1 || Boolean(tail[0]);
}

/** What `read` makes of a value, or undefined if the value does not follow its layout. */
export function readPart<T>(value: Buffer, read: (reader: ByteReader) => T): T | undefined {
  const reader = new ByteReader(value);
  const result = unlessUndecodable(() => read(reader));
  return reader.remaining === 0 ? result : undefined;
}

// What pulls and pushes list by the thousand. Spelled out, these are quicker than a `struct` of their fields.
import { ByteReader, type FunctionRecord } from '#metadata';
import { bytes, type Codec } from './codec.js';
import { isHashForm, type Pattern } from './constants.js';
import type { PackedList } from './packed-list.js';

export const pattern: Codec<Pattern> = {
  read: (reader) => ({ type: reader.dd('type'), hash: reader.bytes('hash') }),
  skip(reader) {
    reader.dd('type');
    bytes.skip(reader, 'hash');
  },
  write: (writer, { type, hash }) => writer.dd(type).bytes(hash),
};

/**
 * Reads `size` patterns at a time without building them. It gives where in `bytes` each hash starts, and
 * undefined for a pattern that is no hash.
 */
export function* hashStarts(
  { chunks }: PackedList<Pattern>,
  size: number,
): Generator<{ bytes: Buffer; starts: (number | undefined)[] }> {
  for (const chunk of chunks) {
    for (const reader = new ByteReader(chunk); reader.remaining > 0;) {
      const starts: (number | undefined)[] = [];
      while (starts.length < size && reader.remaining > 0) {
        const [type, length] = [reader.dd('type'), reader.dd('hash')];
        const start = reader.skip(length, 'hash');
        starts.push(isHashForm(type, length) ? start : undefined);
      }
      yield { bytes: chunk, starts };
    }
  }
}

export const record: Codec<FunctionRecord> = {
  read: (reader) => ({
    name: reader.str('name'),
    size: reader.dd('size'),
    metadata: reader.bytes('metadata'),
  }),
  skip(reader) {
    reader.skipStr('name');
    reader.dd('size');
    bytes.skip(reader, 'metadata');
  },
  write: (writer, { name, size, metadata }) => writer.str(name).dd(size).bytes(metadata),
};

export const pulledFunction: Codec<{ record: FunctionRecord; pulls: number }> = {
  read: (reader) => ({ record: record.read(reader, 'record'), pulls: reader.dd('pulls') }),
  skip(reader) {
    record.skip(reader, 'record');
    reader.dd('pulls');
  },
  write(writer, value) {
    record.write(writer, value.record);
    writer.dd(value.pulls);
  },
};

export const pushedFunction: Codec<{ record: FunctionRecord; pattern: Pattern }> = {
  read: (reader) => ({ record: record.read(reader, 'record'), pattern: pattern.read(reader, 'pattern') }),
  skip(reader) {
    record.skip(reader, 'record');
    pattern.skip(reader, 'pattern');
  },
  write(writer, value) {
    record.write(writer, value.record);
    pattern.write(writer, value.pattern);
  },
};

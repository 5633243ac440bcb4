import { type ByteReader, DecodeError } from '../byte-reader.js';
import type { ByteWriter } from '../byte-writer.js';
import { ESCAPE, LongLocation, NEXT_ON_STACK } from './codes.js';
import { readDe, readDt, writeDe, writeDt } from './numbers.js';
import type { FunctionType, Location } from './tree.js';

type Spoiled = NonNullable<FunctionType['spoils']>[number];

/** The highest register that fits the short forms, and so a pair. */
export const MAX_SHORT_REGISTER = 125;

export function readLocation(reader: ByteReader): Location | undefined {
  const lead = reader.byte('location');
  if (lead < NEXT_ON_STACK) return { register: lead - 1 };
  if (lead === NEXT_ON_STACK) return undefined;
  if (lead !== ESCAPE) return { high: (lead & 0x7f) - 1, low: reader.byte('location') - 1 };
  const kind = readDt(reader, 'location');
  if (kind === LongLocation.stack) return { stack: readDe(reader, 'stack offset') };
  if (kind === LongLocation.register) return { register: readDt(reader, 'register') };
  throw new DecodeError('location', reader.offset - 1, 'is of a kind whose layout is not public');
}

export function writeLocation(writer: ByteWriter, location: Location | undefined): void {
  if (!location) {
    writer.byte(NEXT_ON_STACK);
  } else if ('high' in location) {
    writer.byte(0x80 | (location.high + 1)).byte(location.low + 1);
  } else if ('stack' in location) {
    writeDt(writer.byte(ESCAPE), LongLocation.stack);
    writeDe(writer, location.stack);
  } else if (location.register <= MAX_SHORT_REGISTER) {
    writer.byte(location.register + 1);
  } else {
    writeDt(writer.byte(ESCAPE), LongLocation.register);
    writeDt(writer, location.register);
  }
}

export function readSpoiled(reader: ByteReader): Spoiled {
  const lead = reader.byte('spoiled register');
  if (lead >= 0x80) {
    const register = lead === ESCAPE ? readDt(reader, 'spoiled register') : lead & 0x7f;
    return { register, size: reader.byte('spoiled size') };
  }
  if ((lead & 0x0f) === 0) throw new DecodeError('spoiled register', reader.offset - 1, 'names no register');
  return { register: (lead & 0x0f) - 1, size: (lead >> 4) + 1 };
}

export function writeSpoiled(writer: ByteWriter, { register, size }: Spoiled): void {
  if (register < 15 && size <= 8) {
    writer.byte(((size - 1) << 4) | (register + 1));
    return;
  }
  if (register <= MAX_SHORT_REGISTER) writer.byte(0x80 | register);
  else writeDt(writer.byte(ESCAPE), register);
  writer.byte(size);
}

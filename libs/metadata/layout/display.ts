import type { ByteReader } from '../byte-reader.js';
import type { ByteWriter } from '../byte-writer.js';

/** How IDA shows an operand or a variable. The position in this list is the code. */
export const REPRESENTATIONS = [
  'none',
  'hex',
  'decimal',
  'character',
  'segment',
  'offset',
  'binary',
  'octal',
  'enum',
  'forced',
  'struct offset',
  'stack variable',
  'float',
  'custom',
] as const;

const OFFSET = REPRESENTATIONS.indexOf('offset');

/** What an offset refers to. Addresses are unsigned, and 2^64 - 1 is "none". */
export interface Reference {
  target: bigint;
  base: bigint;
  delta: bigint;
  /** IDA's REF_* type and REFINFO_* flags. */
  flags: number;
}

export interface Display {
  /** An index into `REPRESENTATIONS`. */
  code: number;
  reference?: Reference | undefined;
}

export function hasReference(code: number): boolean {
  return (code & 0x0f) === OFFSET;
}

export function readDisplay(reader: ByteReader, code: number): Display {
  if (!hasReference(code)) return { code };
  const reference = {
    target: reader.ea('reference target'),
    base: reader.ea('reference base'),
    delta: BigInt.asIntN(64, reader.ea('reference delta')),
    flags: reader.dd('reference flags'),
  };
  return { code, reference };
}

export function writeReference(writer: ByteWriter, { reference }: Display): void {
  if (reference) writer.ea(reference.target).ea(reference.base).ea(reference.delta).dd(reference.flags);
}

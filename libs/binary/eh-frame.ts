import { corrupt } from './binary-error.js';
import { Cursor } from './cursor.js';
import type { UnwindRange } from './image.js';
import type { View } from './view.js';

const PC_RELATIVE = 0x10;
const LONGEST_AUGMENTATION = 16;

interface CommonEntry {
  pointerEncoding: number;
  /** A signal trampoline's range starts before its code, so it marks no function. */
  signal: boolean;
}

/** The ranges of an `.eh_frame` section that lies at `address`. */
export function readEhFrame(frames: View, address: bigint): UnwindRange[] {
  const ranges: UnwindRange[] = [];
  const commonEntries = new Map<number, CommonEntry>();
  const cursor = new Cursor(frames);
  while (frames.holds(cursor.at, 8)) {
    const start = cursor.at;
    let length = cursor.unsigned(4);
    if (length === 0) break;
    if (length === 0xffffffff) length = cursor.unsigned(8);
    const body = cursor.at;
    if (!frames.holds(body, length)) throw corrupt(`an entry lies outside ${frames.what}`);
    const distance = cursor.unsigned(4);
    if (distance === 0) commonEntries.set(start, readCommonEntry(cursor));
    else {
      const common = commonEntries.get(body - distance);
      if (!common) throw corrupt(`an entry of ${frames.what} refers to no CIE`);
      const begin = readEncodedPointer(cursor, common.pointerEncoding, address);
      const size = Number(readEncodedPointer(cursor, common.pointerEncoding & 0x0f, 0n));
      if (size > 0 && size < 2 ** 32 && !common.signal) ranges.push({ address: begin, size });
    }
    cursor.at = body + length;
  }
  return ranges;
}

function readCommonEntry(cursor: Cursor): CommonEntry {
  const version = cursor.u8();
  const letters = cursor.string();
  if (letters.length > LONGEST_AUGMENTATION) throw corrupt(`a CIE of ${cursor.view.what} is unreadable`);
  const augmentation = letters.toString('latin1');
  const entry = { pointerEncoding: 0, signal: augmentation.includes('S') };
  if (!augmentation.startsWith('z')) return entry;
  if (version >= 4) cursor.at += 2; // address and segment sizes
  cursor.uleb(); // code alignment
  cursor.uleb(); // data alignment
  if (version === 1) cursor.u8();
  else cursor.uleb(); // the return address's register
  cursor.uleb(); // the augmentation's length
  for (const letter of augmentation) {
    if (letter === 'R') entry.pointerEncoding = cursor.u8();
    else if (letter === 'P') readEncodedPointer(cursor, cursor.u8(), 0n);
    else if (letter === 'L') cursor.u8();
  }
  return entry;
}

/** A `DW_EH_PE_*` value in a view that lies at `address`. */
export function readEncodedPointer(cursor: Cursor, encoding: number, address: bigint): bigint {
  const { pointerSize } = cursor.view.encoding;
  const base = (encoding & 0x70) === PC_RELATIVE ? address + BigInt(cursor.at) : 0n;
  const signed = (encoding & 8) !== 0;
  const form = encoding & 7;
  if (form > 4) throw corrupt(`${cursor.view.what} has an unknown pointer encoding`);
  let value: bigint;
  if (form === 1) value = signed ? cursor.bigSleb() : cursor.bigUleb();
  else {
    const size = form === 0 ? pointerSize : 1 << (form - 1);
    value = signed ? BigInt.asIntN(size * 8, cursor.big(size)) : cursor.big(size);
  }
  return BigInt.asUintN(pointerSize * 8, base + value);
}

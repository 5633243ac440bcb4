import { corrupt } from '../binary-error.js';
import type { Cursor } from '../cursor.js';
import { Form } from './codes.js';

/** What the size of a value depends on. */
export interface Widths {
  version: number;
  addressSize: number;
  offsetSize: number;
}

const VARIABLE = -1;
const SIZES = new Map<number, number>(
  [
    [Form.flagPresent, Form.implicitConst],
    [Form.data1, Form.flag, Form.ref1, Form.strx1, Form.addrx1],
    [Form.data2, Form.ref2, Form.strx2, Form.addrx2],
    [Form.strx3, Form.addrx3],
    [Form.data4, Form.ref4, Form.refSup4, Form.strx4, Form.addrx4],
  ].flatMap((forms, size) => forms.map((form) => [form, size] as const)),
);
for (const form of [Form.data8, Form.ref8, Form.refSig8, Form.refSup8]) SIZES.set(form, 8);
SIZES.set(Form.data16, 16);

/** In bytes, or negative if it depends on the value. */
export function sizeOf(form: number, { version, addressSize, offsetSize }: Widths): number {
  switch (form) {
    case Form.addr:
      return addressSize;
    case Form.refAddr:
      return version === 2 ? addressSize : offsetSize;
    case Form.strp:
    case Form.lineStrp:
    case Form.secOffset:
    case Form.strpSup:
    case Form.gnuRefAlt:
    case Form.gnuStrpAlt:
      return offsetSize;
    default:
      return SIZES.get(form) ?? VARIABLE;
  }
}

export function skipValue(cursor: Cursor, form: number, widths: Widths): void {
  const size = sizeOf(form, widths);
  const length = size >= 0 ? size : skipToContent(cursor, form);
  cursor.at += length;
}

/** Returns how much of the value is left. */
function skipToContent(cursor: Cursor, form: number): number {
  switch (form) {
    case Form.block1:
      return cursor.u8();
    case Form.block2:
      return cursor.unsigned(2);
    case Form.block4:
      return cursor.unsigned(4);
    case Form.block:
    case Form.exprloc:
      return cursor.uleb();
    case Form.string:
      while (cursor.u8() !== 0);
      return 0;
    case Form.sdata:
    case Form.udata:
    case Form.refUdata:
    case Form.strx:
    case Form.addrx:
    case Form.loclistx:
    case Form.rnglistx:
    case Form.gnuAddrIndex:
    case Form.gnuStrIndex:
      cursor.uleb();
      return 0;
    default:
      throw corrupt(`${cursor.view.what} has a value of an unknown form`);
  }
}
